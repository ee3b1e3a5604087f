"""``sksegment compare``."""

import json
from argparse import Namespace
from functools import partial

from sksegment._run import batch
from sksegment._run.comparison import Summary, summarized, try_methods
from sksegment._run.methods import METHODS, OPTIONS
from sksegment.cli.messages import Progress, UsageError, emit, say
from sksegment.cli.running import annotated_folder

_FEWEST_TRACKS = 6


def run(args: Namespace) -> int:
    """Compare the methods. If one fails on a recording, all leave it out, so the test
    stays paired.
    """
    methods = list(dict.fromkeys(args.method or METHODS))
    options = {name: value for name in ("paper", "labeller") if (value := getattr(args, name))}
    for name in options:
        plain = [method for method in methods if name not in OPTIONS[method]]
        if plain == methods:
            raise UsageError(f"--{name} has no effect on {', '.join(plain)}; leave it out.")
        if plain:
            say(f"warning: --{name} has no effect on {', '.join(plain)}.")
    songs = list(zip(*annotated_folder(args), strict=True))
    task, tracks = partial(try_methods, methods, options), {}
    with batch.workers(None), Progress(len(songs), hidden=args.quiet) as progress:
        for outcome in batch.run(task, songs, args.jobs or 1, ordered=True):
            path = str(outcome.item[0])
            for warning in outcome.warnings:
                progress.say(f"warning: {path}: {warning.removeprefix(f'{path}: ')}")
            if outcome.error is None:
                tracks[path] = outcome.value
                if args.verbose:
                    progress.say(f"{path}: done in {outcome.seconds:.1f} s")
            else:
                progress.say(f"error: {path}: {outcome.error.removeprefix(f'{path}: ')}")
            progress.advance()
    if not tracks:
        raise ValueError(f"{args.folder}: no recording could be scored.")
    if len(tracks) < len(songs):
        say(f"the means cover {len(tracks)} of {len(songs)} tracks.")
    if len(tracks) < _FEWEST_TRACKS:
        say(f"warning: under {_FEWEST_TRACKS} tracks, intervals mislead and no p can be below .05.")
    table = summarized(list(tracks.values()))
    if args.format == "json":
        means = {
            m: {name: each._asdict() for name, each in row.items()} for m, row in table.items()
        }
        emit(json.dumps({"options": options, "means": means, "tracks": tracks}, indent=1))
    else:
        emit(_csv(table) if args.format == "csv" else _table(table, len(tracks)))
    return 0 if len(tracks) == len(songs) else 1


def _csv(table: dict[str, dict[str, Summary]]) -> str:
    lines = [",".join(["method", "score", *Summary._fields])]
    for method, row in table.items():
        for name, each in row.items():
            lines.append(",".join([method, name, *("" if v is None else f"{v:.4g}" for v in each)]))
    return "\n".join(lines)


def _table(table: dict[str, dict[str, Summary]], n_tracks: int) -> str:
    def cell(name: str, each: Summary) -> str:
        if name == "seconds":
            return f"{each.mean:.2f}"
        test = "best" if each.p is None else "p<.001" if each.p < 0.001 else f"p={each.p:.3f}"
        return f"{each.mean:.3f} ±{(each.high - each.low) / 2:.3f} {test}".replace("0.", ".")

    rows = [["method", *next(iter(table.values()))]]
    rows += [[method, *(cell(*item) for item in row.items())] for method, row in table.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    legend = (
        f"Means over {n_tracks} tracks, ± half the 95% interval; seconds are for a track, "
        "after decoding.\np is Wilcoxon's paired test against the best, for one test alone."
    )
    return "\n".join([*lines, "", legend])
