"""``sksegment compare``, which gives a folder and its flags to the function `compare`."""

import json
import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator

from sksegment._input.composites import named_steps_of
from sksegment._run import batch
from sksegment._run.estimators import parameter_owners, set_parameters, set_recipe_parameters
from sksegment._run.methods import METHODS, OPTIONS
from sksegment._run.study.plan import scoring_of_the_manual
from sksegment._run.study.result import SECONDS, Cell, Comparison, summarized
from sksegment._run.study.run import describe_failures, run_study
from sksegment.cli import own_method
from sksegment.cli.messages import Progress, UsageError, say
from sksegment.cli.running import annotated_folder, settings_of
from sksegment.cli.tables import as_csv, metric_names, prepare_output, put
from sksegment.datasets.folder import walk
from sksegment.formats.files import ANNOTATION_SUFFIXES
from sksegment.recipes import configured

_OPTIONS = ("paper", "labeller")


def run(args: Namespace) -> int:
    """Compare the methods, and print or write the summary."""
    methods, names = _methods(args), metric_names(args)
    X, y = annotated_folder(args)
    # An earlier table may lie among the annotations, and is known by having no audio of its name.
    stems = {path.stem for path in X}
    beside = walk(args.annotations or args.folder)
    labels = [path for path in beside if path.suffix.lower() in ANNOTATION_SUFFIXES]
    prepare_output(args, [*X, *(p for p in labels if any(map(p.name.startswith, stems)))])
    trim = not args.count_ends
    with batch.workers(None):
        result = run_study(
            methods,
            X,
            y,
            partial(_outcomes, args),
            scoring=names or scoring_of_the_manual(y, trim),
            trim=trim or not names,
        )
    for message in describe_failures(result):
        say(f"error: {message}")
    if args.format == "json":
        put(args, json.dumps(_document(args, result, [*map(str, X)]), indent=1))
    else:
        put(args, _csv(result) if args.format == "csv" else repr(result))
    return 1 if result.failures else 0


def _methods(args: Namespace) -> dict[str, Any]:
    """Return each estimator, with those flags set that it has. Ours keep their shipped models."""
    names = list(dict.fromkeys(args.method or METHODS))
    options = {name: value for name in _OPTIONS if (value := getattr(args, name))}
    methods, unused = {}, dict[str, list[str]]()
    for name in names:
        own = {k: value for k, value in options.items() if k in OPTIONS.get(name, ())}
        is_own = own_method.is_own(name)
        estimator = own_method.load(name, os.getcwd()) if is_own else configured(name, **own)
        steps = named_steps_of(estimator)
        settings = {k: v for k, v in settings_of(args).items() if k in parameter_owners(steps)}
        try:
            (set_parameters if is_own else set_recipe_parameters)(steps, settings)
        except ValueError as error:
            raise UsageError(f"{name}: {error}") from None
        methods[name] = estimator if is_own else FrozenEstimator(estimator)
        flags = [f"--{k}" for k in options.keys() - own.keys()]
        for flag in [*flags, *(f"--set {k}" for k in settings_of(args).keys() - settings.keys())]:
            unused.setdefault(flag, []).append(name)
    for flag, lacking in sorted(unused.items()):
        if lacking == names:
            raise UsageError(f"{flag} has no effect on {', '.join(lacking)}; leave it out.")
        say(f"warning: {flag} has no effect on {', '.join(lacking)}.")
    return methods


def _outcomes(
    args: Namespace, task: Callable[[Any], Any], items: list[Any], unit: str
) -> Iterator[batch.Outcome]:
    """Run the tasks in other processes, so that a crash costs one track.

    Without --jobs, a user's own method runs in this process, where it can be debugged.
    """
    outcomes = batch.run(task, items, args.jobs or 1, ordered=True)
    if not args.jobs and any(map(own_method.is_own, args.method or ())):
        outcomes = map(partial(batch.attempt, task), items)
    with Progress(len(items), hidden=args.quiet) as progress:
        for outcome in outcomes:
            if args.verbose:
                name = outcome.item[0]  # The path of a track, or the method of a fold.
                progress.say(f"{name}: a {unit} is done in {outcome.seconds:.1f} s")
            progress.advance()
            yield outcome


def _means(result: Comparison) -> dict[str, dict[str, Cell]]:
    """Return the summary, with the seconds as one more score, of which the lowest is the best."""
    table = result._cells(None)
    seconds = {method: result.seconds[method][result._paired] for method in table}
    quickest = min([*table][:-1], key=lambda method: np.mean(seconds[method]))
    return {
        name: table[name] | {SECONDS: cell} for name, cell in summarized(seconds, quickest).items()
    }


def _document(args: Namespace, result: Comparison, paths: list[str]) -> dict[str, Any]:
    table = _means(result)
    options = {k: v for k in (*_OPTIONS, "count_ends") if (v := getattr(args, k))}
    return {
        "options": options | ({"set": settings_of(args)} if args.set else {}),
        "means": {
            m: {name: cell._asdict() for name, cell in row.items()} for m, row in table.items()
        },
        "tracks": {
            paths[index]: {
                method: {name: values[index] for name, values in result.scores[method].items()}
                | {SECONDS: result.seconds[method][index]}
                for method in table
            }
            for index in np.flatnonzero(result._paired)
        },
        "failed": [failure._asdict() for failure in result.failures],
    }


def _csv(result: Comparison) -> str:
    rows = [
        [method, name, *(None if value is None else float(f"{value:.4g}") for value in cell)]
        for method, row in _means(result).items()
        for name, cell in row.items()
    ]
    return as_csv([["method", "score", *Cell._fields], *rows])
