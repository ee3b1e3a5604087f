import itertools
import json

import jams
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksegment import Segmentation
from sksegment.exceptions import FormatError
from sksegment.formats import dumps, read_all, read_beats
from tests.support import CLEAN, shared

ROWS = [(a, b, label) for (a, b), label in zip(CLEAN.intervals.tolist(), CLEAN.labels, strict=True)]
ACCENTED = CLEAN.replace(labels=["début", "verse 1 (reprise)", "refrain’s 2", "verse"])


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        path = tmp_path / "song.txt"
        path.unlink(missing_ok=True)  # Some file systems wait for the disk when it is overwritten.
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "name",
    [
        "clean.lab",
        "ragged.lab",
        "semicolons.csv",
        "clock_times.csv",
        "onsets.txt",
        "audacity_spectral.txt",
    ],
)
def test_files_as_users_bring_them(name):
    assert Segmentation.read(shared(f"inputs/{name}")) == CLEAN


@settings(max_examples=400)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\n\n"]),
    delimiter=st.sampled_from(["\t", " ", "   ", ",", ", ", ";"]),
    style=st.sampled_from(["{:g}", "{:.3f}", "{:e}", "clock"]),
    commas=st.booleans(),
    quoted=st.booleans(),
    title=st.sampled_from(["", "My song", "Song 2, take 1", "# exported"]),
    header=st.none()
    | st.permutations(["START", "End", "label"])
    | st.permutations(["start", "Duration", "Name"]),
    layout=st.sampled_from(
        [["start", "end", "label"], ["start", "duration", "label"], ["start", "label"]]
    ),
)
def test_any_way_of_saving_gives_the_clean_result(
    saved, encoding, newline, delimiter, style, commas, quoted, title, header, layout
):
    def time(seconds):
        text = (
            f"{seconds // 60:.0f}:{seconds % 60:05.2f}"
            if style == "clock"
            else style.format(seconds)
        )
        return text.replace(".", ",") if commas and (quoted or "," not in delimiter) else text

    columns = [name.lower().replace("name", "label") for name in header or layout]
    rows = [header] if header else []
    for (start, end), label in zip(ACCENTED.intervals, ACCENTED.labels, strict=True):
        cells = {
            "start": time(start),
            "end": time(end),
            "duration": time(end - start),
            "label": label,
        }
        rows.append([cells[column] for column in columns])
    rows += [[time(90.75), "End"]] * (len(columns) == 2)
    lines = [delimiter.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    assert Segmentation.read(saved(newline.join([title, *lines]), encoding)) == ACCENTED


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{a},0,{b - a},{label}\n" for a, b, label in ROWS),
        "".join(f"{n},{a},{b},{label}\n" for n, (a, b, label) in enumerate(ROWS)),
        "".join(f"{a}\t{a}\t{label}\n" for a, _, label in [*ROWS, (90.75, 0, "end")]),
        "".join(f"{a}\t\t{b}\t\t{label}\t\n" for a, b, label in ROWS),
        "".join(f"{a} {b}\t{label}\n" for a, b, label in reversed(ROWS)),
        "sep=;\n#;Start time (s);EndTime;Section;Notes\n;;;;\n"
        + "".join(f"1;{a};{b};{label};x\n" for a, b, label in ROWS),
        "TIME,VALUE,DURATION,LABEL\n" + "".join(f"{a},1,{b - a},{label}\n" for a, b, label in ROWS),
    ],
)
def test_other_layouts(text, saved):
    assert Segmentation.read(saved(text)) == CLEAN


def test_numbers_as_labels_and_gaps(saved):
    assert Segmentation.read(saved("0 1\n5 2\n9 1\n12 End")) == Segmentation([0, 5, 9, 12], "121")
    assert Segmentation.read(saved("0 5 1\n5 9 2")) == Segmentation([0, 5, 9], "12")
    assert Segmentation.read(saved("1 5 a\n7 9 b")) == Segmentation(
        [0, 1, 5, 7, 9], ["", "a", "", "b"]
    )


def test_salami_has_levels_and_functions(saved):
    found = Segmentation.read(
        saved("0\tSilence\n1\tA, a, Verse, (guitar\n4\ta'\n6\tB, b, guitar)\n9\tEnd")
    )
    assert found.labels == ("silence", "A", "B") and found.functions == ("silence", "verse", "")
    assert found.levels[1] == Segmentation([0, 1, 4, 6, 9], ["silence", "a", "a'", "b"])


def test_salami_as_published():
    found = Segmentation.read(shared("inputs/salami_two_levels.txt"))
    assert found.boundaries.tolist() == [0, 0.4, 11.5, 40.25, 62] and found.labels == (
        "silence",
        *"ABC",
    )
    assert found.functions == ("silence", "intro", "verse", "chorus")
    assert found.levels[1].boundaries.tolist() == [0, 0.4, 11.5, 25, 40.25, 62]


def test_jams_with_two_annotators_and_two_levels(tmp_path):
    document = jams.JAMS(file_metadata={"duration": 10})
    for who, cut in (("first", 4), ("second", 6)):
        for namespace, labels in (
            ("upper", "AB"),
            ("lower", "aa"),
            ("function", ["intro", "verse"]),
        ):
            annotation = jams.Annotation(f"segment_salami_{namespace}")
            annotation.annotation_metadata.annotator = {"name": who}
            annotation.append(time=0, duration=cut, value=labels[0])
            annotation.append(time=cut, duration=10 - cut, value=labels[1])
            document.annotations.append(annotation)
    document.save(str(tmp_path / "a.jams"))
    first, second = read_all(tmp_path / "a.jams")
    assert [level.labels for level in first.levels] == [("A", "B"), ("a", "a")]
    assert second.boundaries[1] == 6 and second.functions == ("intro", "verse")
    assert Segmentation.read(tmp_path / "a.jams", annotator=1) == second
    with pytest.warns(UserWarning, match="2 annotators"):
        assert Segmentation.read(tmp_path / "a.jams") == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 44 a\n44 41.2 b\n", r"line 2: the section ends \(41.2 s\) before it starts \(44 s\)"),
        ("0 10 a\n8 20 b\n20 30 c\n", "line 2: .*overlap"),
        ("0 10 a\n10 oops b\n20 30 c\n", "line 2: the end 'oops' is not a time"),
        ("O.0 10 a\n10 20 b\n20 30 c\n", "line 1: the start 'O.0'"),
        ("0 10 a\n10 nan b\n20 30 c\n", "line 2"),
        ("0 intro\n10 verse\n", "line 2: the last section has no end"),
        ("0 a\n10 b\n5 c\n20 End", "line 3: .*earlier"),
        ("0,0,11,5,intro\n11,5,40,25,verse\n", "line 1: commas both"),
        ("start,end,label\n0,11,5,intro\n11,5,40,25,verse\n", "commas both"),
        ('0,5,"a\n5,9,b\n9,12,c\n', "line 1: a quote"),
        ("start,end,duration,label\n0,5,9,a\n", "line 2: start and duration"),
        ("start (samples),end (samples),label\n0,5000,a\n", "line 1: .*not in seconds"),
        ("n/a\tintro\n10\tverse\n20\tEnd", "line 1: the start 'n/a'"),
        ("start,end,label\n#VALUE!,5,a\n5,9,b", "line 2: the start '#VALUE!'"),
        ("0 5 a\n5 9 припев".encode("cp1251"), "line 2: .*UTF-8"),
        ("0 5 é\n5 9 ".encode() + b"\xe9", "line 1: .*mixed"),
        ("", "empty"),
        ("just words\n", "no line starts with a time"),
        ('{\n"a": }', "line 2: broken JSON"),
        ('{"format": "sksegment.segmentation", "version": 99}', "upgrade"),
        ("[" * 100_000, "nested deeper"),
        ("0 1 a\n" * 200_001, "200,000 lines"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_file_the_line_and_the_cause(text, message, saved):
    with pytest.raises(FormatError, match=f"song.txt.*{message}"):
        Segmentation.read(saved(text))


def test_a_huge_file_is_refused_unread(saved):
    with saved("").open("wb") as file:
        file.truncate(1 << 36)
    with pytest.raises(FormatError, match="32 MB"):
        Segmentation.read(file.name)


PIECES = [
    *'\n\n\n\t ,;"\\#-:',
    "0",
    "1.5",
    "2,5",
    "30",
    "1e9",
    "0:07",
    "a",
    "A, b",
    "End",
    "start",
    "end",
    "label",
    "duration",
    "\x0c",
    "\x85",
]


@settings(max_examples=1500)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
@pytest.mark.slow
def test_any_bytes_give_a_result_or_our_error(saved, content):
    for reader in (read_all, read_beats):
        try:
            assert len(reader(saved(content)))
        except FormatError as error:
            assert "song.txt" in str(error)


@pytest.mark.parametrize("content", ["1.5\tEnd", "0,end", "2 End"])
def test_a_file_that_marks_only_an_end_says_so(saved, content):
    with pytest.raises(FormatError, match="line 1: this marks only an end"):
        read_all(saved(content))


@pytest.mark.filterwarnings("ignore::sksegment.exceptions.FormatWarning")
def test_every_row_of_up_to_two_cells_gives_a_result_or_our_error(saved):
    cells = ["0", "1", "1.5", "0:05", "-1", "End", "", "A", "silence", "start", "Total"]
    outcomes = set()
    for first, second, duration in itertools.product(cells, cells, [None, 30]):
        try:
            outcomes.add(type(read_all(saved(f"{first}\t{second}"), duration=duration)[0]))
        except FormatError:
            outcomes.add(FormatError)
    assert outcomes == {Segmentation, FormatError}


@settings(max_examples=300)
@given(st.sampled_from(["json", "jams"]), st.data())
def test_any_change_to_json_gives_a_result_or_our_error(saved, format, data):
    node = document = json.loads(
        dumps(CLEAN.replace(levels=[CLEAN, ACCENTED], functions="abcd"), format)
    )
    while True:
        key = data.draw(st.sampled_from([*node] if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 4))):
            break
        node = node[key]
    node[key] = data.draw(
        st.sampled_from([None, -1, 10**400, float("nan"), "x", [], [[]], {}, {"a": 1}])
    )
    try:
        assert read_all(saved(json.dumps(document)))
    except FormatError as error:
        assert "song.txt" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1\n61.5",
        "0,5\r\n1,0\r\n61,5\r\n",
        "0.5 1\n1 2\n61.5 3",
        "Beats\n\n0:00.5\n0:01\n1:01.5",
        "beat number;time\n1;0,5\n2;1\n3;61,5",
        '0.5,"1.1"\n1,"1.2"\n61.5,"1.3"',
        "Time\n0,5\n1\n61,5",
    ],
)
def test_beat_files(text, saved):
    assert read_beats(saved(text, "utf-16")).tolist() == [0.5, 1, 61.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [("1\n3\n2", "line 3.*earlier"), ("1\nx\n2", "line 2"), ("1,1\n2,2\n3,3", "decimals or")],
)
def test_bad_beat_files(text, message, saved):
    with pytest.raises(FormatError, match=message):
        read_beats(saved(text))
