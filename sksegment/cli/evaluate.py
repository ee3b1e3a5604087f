"""``sksegment evaluate``."""

import json
import os
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np

from sksegment._base.appearance import printable
from sksegment._base.atomic_files import not_found
from sksegment._run.batch import attempt
from sksegment.cli.messages import UsageError, detail, say
from sksegment.cli.tables import as_csv, metric_names, prepare_output, put
from sksegment.datasets.folder import find_annotations, read_annotation, warn_of_unpaired
from sksegment.exceptions import warn
from sksegment.formats.files import choose_annotator
from sksegment.metrics import evaluate
from sksegment.metrics.annotations import annotators


def run(args: Namespace) -> int:
    """Score each pair, and print the scores and their means."""
    pairs = _pairs(args.reference, args.estimate)
    args.metric = metric_names(args)
    prepare_output(args, (path for pair in pairs.values() for paths in pair for path in paths))
    rows, failed = {}, {}
    for name, (reference, estimate) in pairs.items():
        detail(args, f"scoring {', '.join(map(str, estimate))} against {reference[0]}")
        outcome = attempt(partial(_score, reference, args=args), estimate)
        for warning in outcome.warnings:
            say(f"warning: {warning if name in warning else f'{name}: {warning}'}")
        if outcome.error is None:
            rows[name] = outcome.value
        else:
            failed[name] = outcome.error
    if rows:
        metrics = next(iter(rows.values()))
        means = {
            metric: float(np.mean([row[metric] for row in rows.values()])) for metric in metrics
        }
        if args.format == "json":
            put(args, json.dumps({"tracks": rows, "mean": means, "failed": failed}, indent=1))
        elif args.format == "csv":
            lines = [[name, *scores.values()] for name, scores in rows.items()]
            put(args, as_csv([["track", *metrics], *lines]))
        else:
            put(args, _table([*rows.items(), ("mean", means)]))
    for message in failed.values():
        say(f"error: {message}")
    if rows and failed:
        say(f"the means cover {len(rows)} of {len(pairs)} tracks.")
    return 1 if failed else 0


def _pairs(reference: str, estimate: str) -> dict[str, tuple[list[Path], list[Path]]]:
    for path in (reference, estimate):
        if not os.path.exists(path):
            raise not_found(path, "check its name", "file or folder")
    if os.path.isdir(reference) != os.path.isdir(estimate):
        raise UsageError("give two files, or two folders.")
    if not os.path.isdir(reference):
        return {Path(reference).stem: ([Path(reference)], [Path(estimate)])}
    references = find_annotations(reference)
    estimates = find_annotations(estimate, references)
    if not references:
        raise ValueError(f"{reference}: no annotation files in this folder.")
    warn_of_unpaired("estimates with no reference", [n for n in estimates if n not in references])
    return {name: (paths, estimates.get(name, [])) for name, paths in references.items()}


def _score(reference: list[Path], estimate: list[Path], args: Namespace) -> dict[str, float]:
    if not estimate:
        raise ValueError(f"{reference[0]}: there is no estimate of the same name.")

    def end_of(paths: list[Path]) -> float:
        return annotators(read_annotation(paths, args.encoding))[0].duration

    found = read_annotation(estimate, args.encoding, partial(end_of, reference))
    if isinstance(found, list):
        raise ValueError(f"{estimate[0]} has several annotators; pick one with sksegment convert.")
    truth = read_annotation(reference, args.encoding, lambda: found.duration)
    if args.annotator is not None:
        truth = choose_annotator(annotators(truth), args.annotator, str(reference[0]))
    elif isinstance(truth, list):
        warn(f"the scores are means over {len(truth)} annotators; choose one with --annotator.")
    return evaluate(truth, found, names=args.metric, trim=not args.count_ends, ends=args.ends)


def _table(rows: list[tuple[str, dict[str, float]]]) -> str:
    width = max(5, *(len(printable(name)) for name, _ in rows))
    lines = ["  ".join(["track".ljust(width), *rows[0][1]])]
    for name, scores in rows:
        cells = [f"{score:{len(metric)}.3f}" for metric, score in scores.items()]
        lines.append("  ".join([printable(name).ljust(width), *cells]))
    return "\n".join(lines)
