"""What the commands that work on folders of audio share."""

import glob
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sksegment._run import batch
from sksegment._run.methods import DEFAULT_METHOD, misplaced_option
from sksegment.cli import own_method
from sksegment.cli.library import Job, plan
from sksegment.cli.messages import Progress, UsageError, detail, report, say
from sksegment.cli.parser import FORMATS, STEADY
from sksegment.cli.streams import STANDARD_INPUT, STANDARD_STREAM, read_standard_input
from sksegment.datasets.folder import Walk, load_folder
from sksegment.exceptions import FormatError
from sksegment.formats.beats import read_counted_beats
from sksegment.formats.files import format_of
from sksegment.formats.model import load_model

FILE_OPTIONS = ("model", "crema_weights")
_OF_THE_AUDIO = ("start", "end", "tempo", "beats_per_bar", "steady")
_ALSO_FLAGS = ("n_clusters", "n_segments", "labeller", "align", "tempo", "beats_per_bar", "steady")
_MOST_TYPED_INPUTS = 2


class Run:
    """The recordings that a command was given, and what went wrong with any of them."""

    def __init__(self, args: Namespace) -> None:
        self._args, self._walk = args, Walk()
        if STANDARD_STREAM in args.inputs and len(args.inputs) > 1:
            raise UsageError("- stands for standard input, which must be the only recording.")
        args.inputs = [path for given in args.inputs for path in _expanded(given)]
        _refuse_other_files(args)
        self.jobs, empty = plan(args.inputs, self._walk)
        if args.inputs == [STANDARD_STREAM]:
            self.jobs = [Job(STANDARD_STREAM, STANDARD_INPUT, read_standard_input())]
        detail(args, f"{len(self.jobs)} recording{'s' * (len(self.jobs) != 1)} to read")
        self._failures = [f"{folder}: no audio files in this folder." for folder in empty]
        self._failures += self._walk.unreadable
        self.is_one_file = len(args.inputs) == 1 and not os.path.isdir(args.inputs[0])

    def do(
        self,
        task: Callable[[Job], Any],
        jobs: list[Job],
        keep: Callable[[Job, Any], None],
        *,
        prints: bool = False,
        ordered: bool = False,
    ) -> list[Job]:
        """Give each result to `keep`, and return the jobs that failed. None stops the rest."""
        failed = []
        is_hidden = self._args.quiet or (prints and sys.stdout.isatty())
        with Progress(len(jobs), hidden=is_hidden) as progress:
            for outcome in self._outcomes(task, jobs, ordered=ordered):
                job, error = outcome.item, outcome.error
                if error is None:
                    try:
                        keep(job, outcome.value)
                    except BrokenPipeError:
                        raise
                    except (ValueError, OSError) as failure:
                        error = batch.explain(failure)
                for warning in outcome.warnings:
                    progress.say(f"warning: {_about(job, warning)}")
                if error is not None:
                    failed.append(job)
                    self.fail(_about(job, error))
                elif self._args.verbose:
                    progress.say(f"{job.source}: done in {outcome.seconds:.1f} s")
                progress.advance()
        return failed

    def _outcomes(
        self, task: Callable[[Job], Any], jobs: list[Job], *, ordered: bool
    ) -> Iterator[batch.Outcome]:
        scheduler = getattr(self._args, "scheduler", None)
        if not jobs or (self.is_one_file and not scheduler):  # Not worth the start of a worker.
            yield from (batch.attempt(task, job) for job in jobs)
            return
        with batch.workers(scheduler):
            yield from batch.run(
                task, jobs, self._args.jobs or (-1 if scheduler else 1), ordered=ordered
            )

    def fail(self, message: str) -> None:
        """Note an error for the end."""
        self._failures.append(message)

    def finish(self, counts: str | None = None, folder: str | None = None) -> int:
        """Say what was done, skipped and failed, and give the exit status."""
        parts = [counts] if counts else []
        parts += [_skipped(self._walk.skipped)] if self._walk.skipped else []
        if parts:
            place = f"; results are in {folder}" if folder and os.path.exists(folder) else ""
            report(self._args, ", ".join(parts) + place)
        for message in self._failures:
            say(f"error: {message}")
        return 1 if self._failures else 0


def _expanded(path: str) -> list[str]:
    """Expand * and ? in a name that no file has, since the shells of Windows leave them."""
    if os.path.lexists(path) or not set(path) & {"*", "?"}:
        return [path]
    return sorted(glob.glob(path.replace("[", "[[]"))) or [path]


def _refuse_other_files(args: Namespace) -> None:
    """Refuse an annotation or an output among the recordings, before any of them is analysed."""
    for path in args.inputs:
        if format_of(path) not in FORMATS or format_of(path) == "midi" or os.path.isdir(path):
            continue
        if not os.path.exists(path):
            raise UsageError(f"{path} does not exist; to write a file of that name, use -o {path}.")
        flag = "--boundaries" if args.command == "segment" else "--sections"
        alone = "use sksegment convert" if args.command == "segment" else f"use AUDIO {flag} {path}"
        advice = f"give it with {flag}" if len(args.inputs) > 1 else alone
        # A pattern such as music/* brings in such files by accident; those fail one by one.
        if len(args.inputs) <= _MOST_TYPED_INPUTS:
            raise UsageError(f"{path} is not audio; if it lists sections, {advice}.")


def analysis_options(args: Namespace) -> dict[str, Any]:
    """Return the arguments of `segment` for the flags that choose and set a method, checked."""
    method = args.method or (load_model(args.model).method if args.model else DEFAULT_METHOD)
    is_own = own_method.is_own(method)
    if not is_own and (misplaced := misplaced_option(method, vars(args))):
        raise UsageError(f"--{misplaced[0].replace('_', '-')} needs --method {misplaced[1]}.")
    if args.n_segments and args.n_clusters and args.n_clusters > args.n_segments:
        raise UsageError("--n-clusters cannot exceed --n-segments: each label needs a section.")
    options = {"method": method, "n_clusters": args.n_clusters, "n_segments": args.n_segments}
    options |= {
        name: value for name in ("paper", "labeller", "align") if (value := getattr(args, name))
    }
    options |= {name: hint for name in ("tempo", "beats_per_bar") if (hint := getattr(args, name))}
    options |= {"steady": STEADY[args.steady]} if args.steady else {}
    if args.end is not None and args.end <= (args.start or 0):
        raise UsageError("--end is a time on the file's clock, and must be later than --start.")
    options |= {name: time for name in ("start", "end") if (time := getattr(args, name))}
    options |= {name: os.path.abspath(p) for name in FILE_OPTIONS if (p := getattr(args, name))}
    options |= {"parameters": settings_of(args)} if args.set else {}
    if args.model or args.crema_weights or args.set or is_own:
        _check_method(options)  # A fault is reported once, not for every file.
    detail(args, ", ".join(f"{name} {value}" for name, value in options.items() if value))
    if args.beats:
        if len(plan(args.inputs)[0]) > 1:
            raise UsageError("--beats belongs to one recording; give one audio file with it.")
        if args.tempo or args.steady:
            raise UsageError("--beats replaces the tracked beats; leave out --tempo and --steady.")
        options["beats"] = read_counted_beats(args.beats, args.encoding).tolist()
    return options


def settings_of(args: Namespace) -> dict[str, Any]:
    """Return the parameters that --set gives, of which none may be given twice."""
    names = Counter(name for name, _ in args.set or ())
    for name, count in names.items():
        if count > 1 or (name in _ALSO_FLAGS and getattr(args, name, None)):
            raise UsageError(f"{name} is set twice; give it once.")
    return dict(args.set or ())


def _check_method(options: dict[str, Any]) -> None:
    from sksegment._run.segment import prepared

    own = {name: value for name, value in options.items() if name not in _OF_THE_AUDIO}
    try:
        prepared(**own_method.resolved(own, os.getcwd()))
    except ValueError as error:
        if isinstance(error, FormatError) or not ("parameters" in own or ":" in own["method"]):
            raise
        raise UsageError(str(error)) from None


def _about(job: Job, message: str) -> str:
    if job.data is not None:
        return f"standard input: {message.removeprefix('audio: ')}"
    return message if job.source in message else f"{job.source}: {message}"


def _skipped(kinds: Counter[str]) -> str:
    commonest = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common(8))
    return f"{kinds.total()} skipped ({commonest}{', ...' * (len(kinds) > 8)})"


def annotated_folder(args: Namespace) -> tuple[list[Path], list[Any]]:
    """Return the recordings and the annotations that the flags of a command choose."""
    choices = {name: getattr(args, name) for name in ("annotator", "suffix", "encoding")}
    return load_folder(args.folder, args.annotations, **choices)
