import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.text import Text
from sklearn.datasets import make_blobs

from sksegment import LaplacianSegmenter, Meter, Segmentation, SpectralSegmenter, recipes
from sksegment._base.appearance import GREY
from sksegment.datasets import make_song
from sksegment.display import AffinityDisplay, EmbeddingDisplay, HierarchyDisplay, plot_stages
from tests.support import AWKWARD, CLEAN


@pytest.fixture
def ax():
    figure, ax = pyplot.subplots()
    yield ax
    figure.canvas.draw()
    pyplot.close(figure)


def test_a_timeline_keeps_colours_and_reads_as_a_clock(ax):
    display = CLEAN.plot(Segmentation([0, 30, 90.75], ["verse", "other"]), ax=ax)
    estimate, reference = display.bars_
    assert display.ax_ is ax and [bar.get_x() for bar in estimate] == [0, 11.5, 40.25, 62]
    assert (
        estimate[1].get_facecolor() == reference[0].get_facecolor() != estimate[0].get_facecolor()
    )
    assert "1:00" in [tick.get_text() for tick in ax.get_xticklabels()]


def test_labels_are_never_read_as_mathematics(ax):
    texts = Segmentation(np.arange(3) * 50, [AWKWARD[5], "a\nb"]).plot(ax=ax).texts_
    assert [text.get_text() for text in texts] == [AWKWARD[5], "a\\nb"]


def test_levels_matrices_and_embeddings(planted, ax):
    track = planted[0]
    model = LaplacianSegmenter(n_clusters=3).fit(track)
    assert len(HierarchyDisplay(model.segmentation_).plot(ax).bars_) == 9
    matrix = AffinityDisplay(model.affinity_matrix_, track.times, model.segmentation_).plot(ax)
    assert len(matrix.lines_) == 12 and np.array_equal(
        matrix.image_.get_array(), model.affinity_matrix_
    )
    assert AffinityDisplay.from_hierarchy(model.segmentation_, ax=ax).affinity.max() == 9
    assert EmbeddingDisplay(model.transform(track)).plot(ax).image_.get_array().shape == (10, 224)
    with pytest.raises(ValueError, match="no 'affinity'"):
        AffinityDisplay(track)


def test_a_plot_and_a_notebook_have_the_pages_grey_and_rulers():
    meter = Meter(np.arange(2, 130) / 2, np.arange(128) % 4 + 1)
    song = Segmentation([0, 1, 65], "AB", ["silence", "verse"], meter=meter)
    display, html = song.plot(), song._repr_html_()
    assert to_hex(display.bars_[0][0].get_facecolor()) == GREY and f"background:{GREY}" in html
    (ruler,) = display.ax_.child_axes
    assert ruler.get_xticks()[:2].tolist() == [1, 9]
    assert [text.get_text() for text in ruler.get_xticklabels()[:2]] == ["bar 1", "5"]
    assert all(f">{text}</span>" in html for text in ("0:10", "bar 1", "5"))


def test_a_label_keeps_its_colour_across_panels_and_shares_it_with_no_other():
    figure, axes = pyplot.subplots(3)
    songs = [CLEAN, Segmentation([0, 9, 20], ["chorus", "bridge"]), Segmentation([0, 9, 20], "AB")]
    pairs = {
        (label, bar.get_facecolor())
        for song, ax in zip(songs, axes, strict=True)
        for label, bar in zip(song.labels, song.plot(ax=ax).bars_[0], strict=True)
    }
    assert len(pairs) == len(dict(pairs)) == len({colour for _, colour in pairs}) == 6
    pyplot.close(figure)


@pytest.mark.parametrize("inches", [3, 10])
def test_a_label_is_drawn_whole_inside_its_section_or_named_in_the_legend(inches, monkeypatch):
    labels = ["WWWWWWWW", "verse", "a very long bridge $x$", "verse", "outro"]
    figure, ax = pyplot.subplots(figsize=(inches, 2), layout="constrained")
    display, drawn = Segmentation([0, 6, 50, 55, 57, 100], labels).plot(ax=ax), set()
    monkeypatch.setattr(Text, "draw", lambda text, renderer: drawn.add(text))
    figure.canvas.draw()
    shown = {text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()}
    for text, bar in zip(display.texts_, display.bars_[0], strict=True):
        if text in drawn:
            assert text.get_window_extent().width <= bar.get_window_extent().width
            shown.add(text.get_text())
    assert shown == set(labels) and display.texts_[1] in drawn
    assert ax.get_legend().get_window_extent().width <= ax.bbox.width
    pyplot.close(figure)


@pytest.mark.parametrize("name", ["laplacian", "snf", "subspace", "eigenblock", "olda"])
@pytest.mark.slow
def test_every_stage_of_a_paper_is_kept_and_drawn_in_order(name):
    audio, truth = make_song("ABA", bars=4)
    pipeline = recipes.RECIPES[name]()
    titles = list(pipeline[-1].stage_titles.values())
    figures = [plot_stages(pipeline, audio, reference=truth)]
    assert not hasattr(pipeline[-1], "segmentation_")
    figures.append(plot_stages(pipeline.fit(audio, truth)))
    for figure in figures:
        drawn = [ax.get_title() for ax in figure.axes if ax.get_title()]
        assert (
            list(dict.fromkeys("W" if t.startswith("W: ") and name == "snf" else t for t in drawn))
            == titles
        )
        pyplot.close(figure)
    with pytest.raises(ValueError, match="single track"):
        plot_stages(pipeline.fit([audio], [truth]))


def test_the_stages_of_samples_are_drawn_by_cluster():
    X = make_blobs(60, centers=3, cluster_std=0.2, random_state=0)[0]
    figure = plot_stages(SpectralSegmenter(n_clusters=3).fit(X))
    image = figure.axes[0].images[0].get_array()
    assert image[:20, :20].mean() > 100 * image[:20, 20:].mean()
    pyplot.close(figure)
