"""`compare`: running several methods on annotated tracks, with cross-validation where they learn.

First each track is decoded once. The methods that learn nothing are scored on it at once, and the
features of the others are kept. Then each of those is fitted and scored in each fold.
"""

import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice
from sksegment._input.audio import PROGRESS_DELAY_SECONDS, portable
from sksegment._run import batch
from sksegment._run.study import plan
from sksegment._run.study.result import BASELINE, Comparison, Failure
from sksegment._run.study.tasks import FirstPass, Fold, Ready, Scored, run_fold, score
from sksegment.audio.sources import Recording, is_audio
from sksegment.exceptions import warn, warn_of_no_effect
from sksegment.metrics.scorers import Scorer
from sksegment.segmentation import Segmentation

# A message names this many tracks, and counts the rest.
_MOST_NAMED = 5
_BASELINE_SECONDS = 16
# With fewer tracks, no p-value of Wilcoxon's test can be below .05.
_FEWEST_TRACKS = 6

#: A function that applies a task to each item, and yields what became of each in their order.
Runner = Callable[[Callable[[Any], Any], list[Any], str], Iterable[batch.Outcome]]


def compare(
    methods: Any,
    X: Any,
    y: Any,
    *,
    scoring: Any = None,
    cv: Any = None,
    groups: Any = None,
    trim: bool = True,
    n_jobs: int | None = None,
) -> Comparison:
    """Score several methods on the same annotated tracks, and never on their training data.

    A method that learns is cloned and cross-validated, and a search is tuned inside each fold. Each
    file is decoded once. A track that fails is named in a warning, and the study goes on.

    Parameters
    ----------
    methods : list or dict
        Names of `sksegment.recipes`, estimators, pipelines and searches. A dict gives them names of
        your own. A name stands for the method as `segment` runs it, with any shipped model. Wrap a
        fitted estimator in ``sklearn.frozen.FrozenEstimator`` to score it as it is.
    X : list of audio, Tracks or arrays
        The tracks.
    y : list
        The annotation of each track: a path, a Segmentation, ``(intervals, labels)``, frame labels,
        or a list with one for each annotator.
    scoring : str, callable, list or dict, optional
        Names of `metrics.get_scorer_names`, functions of (reference, estimate), or results of
        `metrics.make_scorer`. The default is "boundary_f_0.5", "boundary_f_3" and "pairwise_f".
    cv : int, splitter or iterable of (train, test), optional
        The folds for the methods that learn. The default is 5, or one for each track or group if
        there are fewer. A track that is in several test sets gets the mean of its scores.
    groups : list, optional
        A group for each track, such as its artist, which is never split between training and test.
        A search gets the groups too, and splits by them if its own `cv` is a number.
    trim : bool, default=True
        Whether the metrics of boundaries that are given by name leave out a track's start and end.
    n_jobs : int, optional
        How many tracks or folds are worked on at once; -1 is one for each core.

    Returns
    -------
    Comparison
        Each track's scores, with a summary and a plot.

    Examples
    --------
    >>> import sksegment
    >>> from sksegment.datasets import make_track
    >>> X, y = zip(*(make_track("ABACAB", views=["x"], random_state=seed) for seed in range(6)))
    >>> methods = {"two": sksegment.LaplacianSegmenter(n_clusters=2)}
    >>> methods["learned here"] = sksegment.OLDATransformer()
    >>> sksegment.compare(methods, X, y, cv=2).best("pairwise_f")
    'learned here'
    """

    def run(task: Callable[[Any], Any], items: list[Any], unit: str) -> Iterable[batch.Outcome]:
        if n_jobs in (None, 1):
            outcomes: Iterator[batch.Outcome] = map(partial(batch.attempt, task), items)
        else:
            outcomes = batch.run(task, items, n_jobs or 1, ordered=True)
        timing = dict.fromkeys(("delay", "mininterval"), PROGRESS_DELAY_SECONDS)
        bar: Iterable[batch.Outcome]
        bar = tqdm(outcomes, "sksegment: comparing", len(items), unit=unit, **timing)
        return bar

    result = run_study(methods, X, y, run, scoring=scoring, cv=cv, groups=groups, trim=trim)
    for message in describe_failures(result):
        warn(message)
    return result


def describe_failures(result: Comparison) -> Iterator[str]:
    """Yield a message for each failure, or one for all tracks on which a method fails alike."""
    tracks = defaultdict(list)
    for failure in result.failures:
        tracks[failure.method, failure.message].append(failure.track)
    for (method, message), names in tracks.items():
        who = "Every method" if method is None else method
        yield f"{who} failed on {_some_of(names)}: {message}"


def _some_of(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


class _Record:
    """What has become of each method on each track so far."""

    def __init__(self, methods: Iterable[str], tracks: list[str]) -> None:
        self.tracks = tracks
        self.scored: dict[str, list[list[Scored]]] = {
            method: [[] for _ in tracks] for method in methods
        }
        self.errors: dict[tuple[int, str], str] = {}
        self._warned: dict[tuple[str, str, type[Warning]], list[str]] = defaultdict(list)

    def note(self, method: str, index: int, outcome: batch.Outcome) -> None:
        """Keep the warnings, and the error or the scores, of one method on one track."""
        self.note_warnings(method, self.tracks[index], outcome)
        if outcome.error is not None:
            self.errors[index, method] = outcome.error
        elif isinstance(outcome.value, Scored):
            self.scored[method][index].append(outcome.value)

    def note_warnings(self, method: str, place: str, outcome: batch.Outcome) -> None:
        for text, category in outcome.warnings.items():
            self._warned[method, text, category].append(place)

    def repeat_warnings(self) -> None:
        """Issue each warning once, with the tracks that gave it."""
        for (method, text, category), places in self._warned.items():
            warn(f"{method}, on {_some_of([*dict.fromkeys(places)])}: {text}", category, 4)

    def failures(self) -> list[Failure]:
        """List the errors, as one for a track on which all methods fail alike."""
        found = []
        for index, track in enumerate(self.tracks):
            errors: dict[str | None, str | None]
            errors = {method: self.errors.get((index, method)) for method in self.scored}
            if len(errors) > 1 and len(set(errors.values())) == 1:
                errors = {None: next(iter(errors.values()))}
            found += [Failure(track, method, text) for method, text in errors.items() if text]
        return found


def run_study(
    methods: Any,
    X: Any,
    y: Any,
    run: Runner,
    *,
    scoring: Any = None,
    cv: Any = None,
    groups: Any = None,
    trim: bool = True,
) -> Comparison:
    """Do the work of `compare` through `run`. The failures are in the result, and not warned of."""
    check_choice("trim", trim, (True, False))
    entries, scorers = plan.entries_of(methods), plan.scorers_of(scoring, trim)
    plan.warn_of_other_aims(entries, scorers)
    X, y, groups = plan.listed(X, y, groups)
    record = _Record(entries, plan.track_names(X))
    learners = [name for name, entry in entries.items() if entry.learns]
    splits = plan.folds_of(cv, X, groups) if learners else []
    if not learners and (cv is not None or groups is not None):
        warn_of_no_effect("cv or groups", "on the scores, since none of the methods learns", 3)

    ready: dict[str, dict[int, Ready]] = {name: {} for name in learners}
    pairs = [(_for_any_process(item), truth) for item, truth in zip(X, y, strict=True)]
    for index, outcome in enumerate(run(FirstPass(entries, scorers), pairs, "track")):
        for name, own in (outcome.value or dict.fromkeys(entries, outcome)).items():
            record.note(name, index, own)
            if isinstance(own.value, Ready):
                ready[name][index] = own.value

    folds = []
    for name, (train, test) in itertools.product(learners, splits):
        usable = [i for i in train.tolist() if i in ready[name] and ready[name][i].can_train]
        if tested := {i: (ready[name][i], y[i]) for i in test.tolist() if i in ready[name]}:
            training = [(ready[name][i].item, y[i]) for i in usable]
            own_groups = None if groups is None else [groups[i] for i in usable]
            folds.append(Fold(name, entries[name].estimator, training, own_groups, tested))
    fitted: dict[str, list[Any]] = {name: [] for name in learners}
    outcomes = run(partial(run_fold, scorers=scorers), folds, "fold") if folds else ()
    for fold, outcome in zip(folds, outcomes, strict=True):
        record.note_warnings(fold.method, "its training tracks", outcome)
        if outcome.error is not None:
            error = f"it could not be fitted: {outcome.error}"
            record.errors |= {(index, fold.method): error for index in fold.test}
            continue
        fitted[fold.method].append(outcome.value[0])
        for index, own in outcome.value[1].items():
            record.note(fold.method, index, own)

    record.repeat_warnings()
    return _result(record, scorers, fitted, groups)


def _for_any_process(item: Any) -> Any:
    """Read a stream, which can be read only once, and make a relative path absolute."""
    if not is_audio(item) or (isinstance(item, str | os.PathLike) and os.path.isabs(item)):
        return item
    return portable(item) if isinstance(item, Recording) else portable(Recording(item)).source


def trivial_answer(duration: float) -> Segmentation:
    """Return the baseline that any method should beat, which does not look at the music."""
    starts = np.arange(0, duration, _BASELINE_SECONDS)
    return Segmentation([*starts, duration], "A" * len(starts))


def _result(
    record: _Record,
    scorers: Mapping[str, Scorer],
    fitted: dict[str, list[Any]],
    groups: list[Any] | None,
) -> Comparison:
    """Add the baseline, and average the folds of each track."""
    scored, baseline = dict(record.scored), []
    for index in range(len(record.tracks)):
        any_result = [each for method in scored for each in scored[method][index]][:1]
        baseline.append(
            [
                score(each.truths, trivial_answer(each.truths[0].duration), scorers, 0.0)
                for each in any_result
            ]
        )
    scored[BASELINE] = baseline

    def means(rows: list[list[float]]) -> Array:
        return np.array([np.mean(row) if row else np.nan for row in rows])

    scores, seconds, estimates = {}, {}, {}
    for method, tracks in scored.items():
        scores[method] = {
            name: means([[each.scores[name] for each in own] for own in tracks]) for name in scorers
        }
        seconds[method] = means([[each.seconds for each in own] for own in tracks])
        estimates[method] = [own[0].estimate if own else None for own in tracks]
    result = Comparison(
        record.tracks, scores, seconds, estimates, fitted, record.failures(), groups
    )
    n_paired = int(result._paired.sum()) if any(baseline) else 0
    if not n_paired:
        cause = next(describe_failures(result), "No fold of cv has a test track.")
        raise ValueError(f"No track could be scored by all methods. {cause}")
    if n_paired < len(record.tracks):
        warn(
            f"The summary covers {n_paired} of {len(record.tracks)} tracks: those that every "
            "method scored, so that the tests are paired.",
            stacklevel=4,
        )
    if n_paired < _FEWEST_TRACKS:
        warn(
            f"With under {_FEWEST_TRACKS} tracks, intervals mislead and no p can be below .05.",
            stacklevel=4,
        )
    return result
