"""Each method as a plain Pipeline from audio to Segmentation.

In each, the first step is named ``"features"`` and the last ``"segment"``. `memory` and `n_jobs`
go to the `FeatureExtractor`. ``paper=True`` gives the paper's own settings and steps, in place of
those that measured best.
"""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

from sklearn.pipeline import Pipeline

from sksegment._base.parameters import check_choice
from sksegment._input.parameters import check_parameters
from sksegment._run.methods import METHODS, checked_options
from sksegment.compat.moved_names import forward_moved_names
from sksegment.estimators.extractor import FeatureExtractor
from sksegment.estimators.learned import LearnedSegmenter
from sksegment.estimators.voting import VotingSegmenter
from sksegment.exceptions import warn
from sksegment.methods.baselines.block_matching import BlockMatchingSegmenter
from sksegment.methods.baselines.convex_nmf import ConvexNMFSegmenter
from sksegment.methods.baselines.foote import FooteSegmenter
from sksegment.methods.baselines.structure_features import StructureFeatureSegmenter
from sksegment.methods.eigenblock.estimator import EigenBlockConverter
from sksegment.methods.eigenblock.paths import SelfSimilarity
from sksegment.methods.eigenblock.recipe import PATH_SETTINGS
from sksegment.methods.laplacian.estimator import LaplacianSegmenter
from sksegment.methods.olda.estimator import OLDATransformer
from sksegment.methods.olda.recipe import is_as_in_paper
from sksegment.methods.snf import recipe as snf_recipe
from sksegment.methods.snf.estimator import SNFSegmenter
from sksegment.methods.subspace import recipe as subspace_recipe
from sksegment.methods.subspace.estimator import SubspaceClusterer

__all__ = [*METHODS]
__getattr__ = forward_moved_names(__name__)

_Path: TypeAlias = str | os.PathLike[str]


def _pipeline(*steps: Any, features: dict[str, Any] | None = None, **resources: Any) -> Pipeline:
    """Put an extractor before the steps: of `features`, or else of the last step's own."""
    extractor = FeatureExtractor(**features or steps[-1].audio_features, **resources)
    names = ("similarity", "segment")[-len(steps) :]
    return Pipeline([("features", extractor), *zip(names, steps, strict=True)])


def _method(cls: Any, paper: bool) -> Any:
    check_choice("paper", paper, (True, False))
    return cls(**cls.paper_settings if paper else {})


def laplacian(*, paper: bool = False, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `LaplacianSegmenter`: a constant-Q spectrum and MFCC, on beats.

    Parameters
    ----------
    paper : bool, default=False
        Whether to use the settings and steps of the paper, and not those that measured best.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    B. McFee and D. P. W. Ellis, "Analyzing song structure with spectral clustering", ISMIR, 2014.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.laplacian().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    step = _method(LaplacianSegmenter, paper)
    return _pipeline(step, memory=memory, n_jobs=n_jobs)


def snf(
    *,
    paper: bool = False,
    crema_weights: _Path | None = None,
    memory: Any = None,
    n_jobs: int | None = None,
) -> Pipeline:
    """Make the pipeline for `SNFSegmenter`: MFCC, chroma, a tempogram and optionally CREMA.

    Parameters
    ----------
    paper : bool, default=False
        Whether to use the settings and steps of the paper, and not those that measured best.
    crema_weights : path, optional
        The ``model.h5`` of CREMA's chord model, which adds the paper's fourth view.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    C. J. Tralie and B. McFee, "Enhanced hierarchical music structure annotations via feature level
    similarity fusion", ICASSP, 2019.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.snf().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    step = _method(SNFSegmenter, paper)
    if paper and crema_weights is None:
        warn(
            "The paper fuses four views, and this is three; give crema_weights (--crema-weights) "
            "for the fourth."
        )
    features = snf_recipe.audio_features(
        paper=paper, on_bars=not paper, crema_weights=crema_weights
    )
    return _pipeline(step, features=features, memory=memory, n_jobs=n_jobs)


def subspace(
    *, paper: bool = False, view: str = "atm", memory: Any = None, n_jobs: int | None = None
) -> Pipeline:
    """Make the pipeline for `SubspaceClusterer`: one view, on beats.

    Parameters
    ----------
    paper : bool, default=False
        Whether to use the settings and steps of the paper, and not those that measured best.
    view : {"atm", "mfcc", "salience_chroma"}, default="atm"
        The features to cluster. "atm" is the most accurate and the slowest.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    Y. Panagakis and C. Kotropoulos, "Music structure analysis by subspace modeling", EUSIPCO, 2012.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.subspace(view="mfcc").set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    check_choice("view", view, ("atm", "mfcc", "salience_chroma"))
    step = _method(SubspaceClusterer, paper)
    features = subspace_recipe.audio_features([view], on_bars=not paper)
    return _pipeline(step, features=features, memory=memory, n_jobs=n_jobs)


def eigenblock(*, paper: bool = False, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `EigenBlockConverter`: paths in the self-similarity of CRP chroma.

    The `SelfSimilarity` that finds the paths is a third step, named "similarity".

    Parameters
    ----------
    paper : bool, default=False
        Whether to use the settings and steps of the paper, and not those that measured best.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    H. Grohganz, M. Clausen, N. Jiang and M. Müller, "Converting path structures into block
    structures using eigenvalue decompositions of self-similarity matrices", ISMIR, 2013.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.eigenblock().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    steps = SelfSimilarity(**PATH_SETTINGS), _method(EigenBlockConverter, paper)
    return _pipeline(*steps, memory=memory, n_jobs=n_jobs)


def olda(
    *,
    paper: bool = False,
    model: _Path | None = None,
    memory: Any = None,
    n_jobs: int | None = None,
) -> Pipeline:
    """Make the pipeline for `OLDATransformer`: the paper's 112 features, on beats.

    It predicts with a saved or the shipped projection until you call `fit`.

    Parameters
    ----------
    paper : bool, default=False
        Whether to use the settings and steps of the paper, and not those that measured best.
    model : path, optional
        A saved model. It keeps its own settings, and gets the features that go with them.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    B. McFee and D. P. W. Ellis, "Learning to segment songs with ordinal linear discriminant
    analysis", ICASSP, 2014.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.olda().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    check_choice("paper", paper, (True, False))
    step = OLDATransformer.pretrained(paper=paper) if model is None else OLDATransformer.load(model)
    if paper and not is_as_in_paper(step.get_params()):
        raise ValueError(
            f"{model} was not fitted with the paper's settings; fit one with "
            "recipes.olda(paper=True) or sksegment train --paper, or leave out paper."
        )
    return _pipeline(step, memory=memory, n_jobs=n_jobs)


def vote(*, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for a `VotingSegmenter` among the five published methods.

    The members are "laplacian", "snf", "subspace", "eigenblock" and "olda", which has the shipped
    projection until `fit` gets annotations. One pass over the audio gives the views of all five.

    Parameters
    ----------
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> recipes.vote().set_params(segment__subspace="drop").predict(audio).labels
    ('A', 'B', 'A', 'B')
    """
    members = [
        ("laplacian", LaplacianSegmenter()),
        ("snf", SNFSegmenter()),
        ("subspace", SubspaceClusterer()),
        ("eigenblock", EigenBlockConverter()),
        ("olda", OLDATransformer.pretrained()),
    ]
    return _pipeline(VotingSegmenter(members), memory=memory, n_jobs=n_jobs)


def learned(
    *, model: _Path | None = None, memory: Any = None, n_jobs: int | None = None
) -> Pipeline:
    """Make the pipeline for `LearnedSegmenter`, the default: chroma, bass chroma and MFCC.

    Parameters
    ----------
    model : path, optional
        A saved model. By default, the shipped one is used.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.learned().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    step = LearnedSegmenter.pretrained() if model is None else LearnedSegmenter.load(model)
    return _pipeline(step, memory=memory, n_jobs=n_jobs)


def foote(*, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `FooteSegmenter`: chroma and MFCC, at four frames a second.

    Parameters
    ----------
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    J. Foote, "Automatic audio segmentation using a measure of audio novelty", ICME, 2000.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.foote().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    return _pipeline(FooteSegmenter(), memory=memory, n_jobs=n_jobs)


def sf(*, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `StructureFeatureSegmenter`: chroma and MFCC, on beats.

    Parameters
    ----------
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    J. Serrà, M. Müller, P. Grosche and J. L. Arcos, "Unsupervised detection of music boundaries by
    time series structure features", AAAI, 2012.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.sf().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    return _pipeline(StructureFeatureSegmenter(), memory=memory, n_jobs=n_jobs)


def cnmf(*, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `ConvexNMFSegmenter`: chroma and MFCC, on beats.

    Parameters
    ----------
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    O. Nieto and T. Jehan, "Convex non-negative matrix factorization for automatic music structure
    identification", ICASSP, 2013.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.cnmf().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    return _pipeline(ConvexNMFSegmenter(), memory=memory, n_jobs=n_jobs)


def cbm(*, memory: Any = None, n_jobs: int | None = None) -> Pipeline:
    """Make the pipeline for `BlockMatchingSegmenter`: chroma and MFCC, on short frames.

    Parameters
    ----------
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Returns
    -------
    sklearn.pipeline.Pipeline
        A pipeline from audio to a Segmentation, with the steps "features" and "segment".

    References
    ----------
    A. Marmoret, J. E. Cohen and F. Bimbot, "Barwise music structure analysis with the correlation
    block-matching segmentation algorithm", TISMIR, 2023.

    Examples
    --------
    >>> from sksegment import recipes
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABAB")
    >>> pipeline = recipes.cbm().set_params(segment__n_clusters=2)
    >>> sorted(set(pipeline.predict(audio).labels))
    ['A', 'B']
    """
    return _pipeline(BlockMatchingSegmenter(), memory=memory, n_jobs=n_jobs)


RECIPES: dict[str, Callable[..., Pipeline]] = {name: globals()[name] for name in METHODS}


def configured(method: str, **options: Any) -> Pipeline:
    """Return a recipe by name, with those of `segment`'s options that are not None."""
    given = checked_options(method, options)
    own = {
        name: given.pop(name) for name in ("n_clusters", "n_segments", "labeller") if name in given
    }
    pipeline = RECIPES[method](**given)
    check_parameters(pipeline["segment"].set_params(**own))
    return pipeline
