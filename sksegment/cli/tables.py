"""What ``evaluate`` and ``compare`` share: the choice of metrics, and where their table goes."""

import csv
import io
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sksegment._base.atomic_files import write_atomically
from sksegment.cli.arguments import nearest
from sksegment.cli.messages import UsageError, emit, report
from sksegment.cli.rendering import check_output
from sksegment.cli.streams import STANDARD_STREAM
from sksegment.formats.csv import guarded
from sksegment.metrics import get_scorer_names

_FORMAT_BY_SUFFIX = {".csv": "csv", ".json": "json", ".txt": "table"}


def metric_names(args: Namespace) -> list[str] | None:
    """Return the metrics that --metric names, or None for the command's own choice."""
    known = get_scorer_names()
    for name in args.metric or ():
        if name not in (*known, "all"):
            match = nearest(name.replace("_", "-"), [each.replace("_", "-") for each in known])
            advice = (
                f"did you mean {match.replace('-', '_')}?" if match else f"use {', '.join(known)}."
            )
            raise UsageError(f"--metric {name} is unknown; {advice}")
    return known if "all" in (args.metric or ()) else args.metric


def prepare_output(args: Namespace, inputs: Iterable[Any]) -> None:
    """Settle `args.format`, and refuse before any work an output that cannot be written."""
    args.output = None if args.output == STANDARD_STREAM else args.output
    if args.output:
        args.format = args.format or _FORMAT_BY_SUFFIX.get(Path(args.output).suffix.lower())
        if args.format is None:
            raise UsageError(
                f"{args.output} must end in .csv, .json or .txt, or come with --format."
            )
        check_output(args.output, list(inputs), overwrite=args.overwrite)


def put(args: Namespace, text: str) -> None:
    """Print the table, or write it to the file that -o names."""
    if args.output:
        write_atomically(args.output, f"{text}\n".encode(errors="replace"))
        report(args, f"wrote {args.output}")
    else:
        emit(text)


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Join rows, whose texts a spreadsheet will not take for formulas."""
    file = io.StringIO()
    cells = ([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(cells)
    return file.getvalue().removesuffix("\n")
