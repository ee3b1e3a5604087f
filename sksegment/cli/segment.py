"""``sksegment segment``.

The methods load on use, so that in a batch only the workers spend time on importing them.
"""

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sksegment
from sksegment._base.appearance import printable
from sksegment._base.atomic_files import check_writable, write_atomically
from sksegment._edits.parts import are_songs
from sksegment._run import batch
from sksegment._version import __version__
from sksegment.audio.sources import content_digest
from sksegment.cli import own_method
from sksegment.cli.arguments import song_options
from sksegment.cli.library import RECEIPTS, Job, Library, write_overview
from sksegment.cli.messages import UsageError, emit, say
from sksegment.cli.parser import ANALYSIS_FLAGS, FORMATS
from sksegment.cli.rendering import (
    HOLDS_LEVELS,
    check_format,
    check_output,
    relabelled,
    render,
    suffix_of,
)
from sksegment.cli.running import FILE_OPTIONS, Run, analysis_options
from sksegment.cli.streams import STANDARD_STREAM, format_for, names_folder
from sksegment.datasets.folder import audio_duration
from sksegment.formats import csv, read, records, rekordbox, summary
from sksegment.formats.files import format_of
from sksegment.segmentation import Segmentation

_HOLDS_MANY = ("csv", "jsonl", "rekordbox", "summary")
# These have room for the sections or the beats of each song. None is the printed table.
_HOLDS_MORE_THAN_SONGS = (None, *HOLDS_LEVELS, "beats", "midi", "rekordbox", "allin1")
_NAMES_THE_AUDIO = ("cue", "rekordbox")


@dataclass(frozen=True)
class _Task:
    """What a worker does with a recording. It only reads; the main process writes."""

    options: dict[str, Any]
    format: str | None
    labels: str | None
    levels: bool
    folder: str
    keeps_receipts: bool = False
    songs: dict[str, Any] | None = None
    needs_sections: bool = True

    def __call__(self, job: Job) -> tuple[str, Any]:
        source = job.audio(self.folder)
        if self.format == "html":
            from sksegment.display.report import check_length

            check_length(source)
        # Before the analysis, so that a file that changes meanwhile is not taken for done.
        digest = content_digest(source) if self.keeps_receipts else ""
        songs = self.songs is not None and sksegment.find_songs(source, **self.songs)
        if isinstance(songs, Segmentation) and not self.needs_sections:
            found = songs
        else:
            found = own_method.segment(source, self.options, self.folder, songs=songs)
        found = relabelled(found, self.labels, self.format)
        if self.format is None:
            return digest, found
        parts = {"": found}
        if self.levels and self.format not in ("html", "png"):
            notes = found.metadata
            parts |= {
                f".{n}": level.replace(metadata=notes, meter=found.meter)
                for n, level in enumerate(found.levels, 1)
            }
        title = os.path.basename(source) if isinstance(source, str) else job.stem
        return digest, {
            f"{ending}.{suffix_of(self.format)}": render(
                part, self.format, title, source, levels=self.levels
            )
            for ending, part in parts.items()
        }


def run(args: Namespace) -> int:
    """Segment every input; a failure is listed, and stops nothing."""
    _resolve_output(args)
    work = Run(args)
    task = _task(args, work)
    if not args.output_dir:
        return _into_one(args, work, task)
    library = _library(args, task)
    todo = [job for job in work.jobs if not library.is_done(job)]
    inputs = _other_inputs(args)
    if todo:
        check_writable(args.output_dir)
    failed = work.do(task, todo, lambda job, value: library.store(job, value[0], value[1], inputs))
    if args.format == "rekordbox" or (args.format == "html" and not work.is_one_file):
        try:
            write_overview(args, library, [job for job in work.jobs if job not in failed], inputs)
        except (ValueError, OSError) as error:
            work.fail(batch.explain(error))
    counts = f"{len(todo) - len(failed)} done, {len(work.jobs) - len(todo)} up to date"
    return work.finish(f"{counts}, {len(failed)} failed", args.output_dir)


def _resolve_output(args: Namespace) -> None:
    """Leave a file in `args.output` with its format, or a folder in `args.output_dir`."""
    if args.output and args.output_dir:
        raise UsageError("give -o or --output-dir, but not both.")
    if (
        args.output_dir
        and format_of(args.output_dir) in FORMATS
        and not os.path.isdir(args.output_dir)
    ):
        say(f"warning: {args.output_dir} will be a folder; for a file of that name, use -o.")
    if args.output == STANDARD_STREAM:
        args.output = None
    elif args.output and names_folder(args.output):
        args.output, args.output_dir = None, args.output
    elif args.output:
        args.format = format_for(args.output, args.format)


def _other_inputs(args: Namespace) -> list[str]:
    return [
        path
        for path in (args.beats, args.boundaries, args.model, args.crema_weights, args.titles)
        if path
    ]


def _into_one(args: Namespace, work: Run, task: _Task) -> int:
    """Print all results, or write them to the one file that -o names."""
    if args.output:
        inputs = [*(job.source for job in work.jobs), *_other_inputs(args)]
        check_output(args.output, inputs, overwrite=args.overwrite)
    pieces: list[bytes] = []
    songs: list[tuple[str, Segmentation]] = []
    put: Callable[[bytes], None] = pieces.append if args.output else emit

    def keep(job: Job, value: tuple[str, Any]) -> None:
        if args.format is None:
            _print(job, value[1], args)
        elif task.format is not None:
            put(value[1][f".{suffix_of(task.format)}"])
        elif args.format == "jsonl":
            put(records.dumps_lines(value[1], job.source).encode())
        else:
            songs.append((job.source, value[1]))

    failed = work.do(task, work.jobs, keep, prints=not args.output, ordered=True)
    if songs:
        joins: dict[str, Callable[[list[tuple[str, Segmentation]]], str]] = {
            "rekordbox": partial(rekordbox.collection, hot_cues=args.hot_cues),
            "csv": csv.dumps_many,
            "summary": summary.dumps,
        }
        put(joins[args.format](songs).encode(errors="replace"))
    if pieces:
        write_atomically(args.output, b"".join(pieces))
    counts = (
        ""
        if work.is_one_file
        else f" for {len(work.jobs) - len(failed)} of {len(work.jobs)} recordings"
    )
    return work.finish(f"wrote {args.output}{counts}" if pieces else None)


def _task(args: Namespace, work: Run) -> _Task:
    format, jobs = args.format or ("lab" if args.output_dir else None), work.jobs
    if args.boundaries and len(jobs) > 1:
        raise UsageError("--boundaries belongs to one recording; give one audio file with it.")
    if args.boundaries and args.n_segments:
        raise UsageError("--boundaries fixes the number of sections; leave out --n-segments.")
    if args.encoding and not (args.beats or args.boundaries or args.titles):
        raise UsageError(
            "--encoding is for --beats, --boundaries or --titles; give one, or leave it out."
        )
    songs = song_options(args, len(jobs))
    if format == "summary" and (songs or args.output_dir or args.levels):
        raise UsageError(
            "a summary is one table with a row for each file; write it with -o FILE.csv, and "
            "without --songs or --levels."
        )
    needs_sections = songs is None or args.levels or format in _HOLDS_MORE_THAN_SONGS
    if songs and args.labels == "functions":
        raise UsageError("songs have no function labels; leave out --labels.")
    if not needs_sections and (unused := [name for name in ANALYSIS_FLAGS if getattr(args, name)]):
        raise UsageError(
            f"--{unused[0].replace('_', '-')} is for the sections of each song, and a {format} "
            "file holds only the songs; use json, or leave it out."
        )
    if format == "beats" and (args.levels or args.labels == "functions"):
        raise UsageError("a beats file holds no sections; leave out --levels and --labels.")
    if format not in (None, *_HOLDS_MANY) and not args.output_dir and len(jobs) > 1:
        raise UsageError(
            f"a {format} file holds one recording; name a folder with -o or --output-dir, or make "
            "one table with -f csv or -f jsonl."
        )
    if format and not args.output_dir and args.levels and format not in HOLDS_LEVELS:
        raise UsageError(
            f"a {format} file holds one level; name a folder with -o DIR/, or use json."
        )
    if format in _NAMES_THE_AUDIO and args.inputs == [STANDARD_STREAM]:
        raise UsageError(f"a {format} file must name its audio, so give a file in place of -.")
    if format == "rekordbox" and args.levels:
        raise UsageError("a rekordbox collection holds one level; leave out --levels.")
    check_format(format, to_stdout=not (args.output or args.output_dir), hot_cues=args.hot_cues)
    options = analysis_options(args)
    method = options["method"]
    if args.labels == "functions" and method != "learned" and not own_method.is_own(method):
        raise UsageError(f"{method} gives no function names; use --method learned for those.")
    if args.boundaries and jobs:
        end = audio_duration(jobs[0].audio(os.getcwd()))
        cuts = read(args.boundaries, encoding=args.encoding, duration=end)
        options["boundaries"] = cuts.boundaries.tolist()
    if args.output_dir and format == "rekordbox":
        format = "json"  # Each track is kept, so that a run can go on where it stopped.
    elif (
        not args.output_dir and format in _HOLDS_MANY and not (format == "csv" and work.is_one_file)
    ):
        format = None  # The workers give Segmentations, which are joined here.
    return _Task(
        options,
        format,
        args.labels,
        args.levels,
        os.getcwd(),
        bool(args.output_dir),
        songs,
        needs_sections,
    )


def _library(args: Namespace, task: _Task) -> Library:
    files = {
        name: content_digest(task.options[name]) for name in FILE_OPTIONS if name in task.options
    }
    extras: dict[str, Any] = {"labels": task.labels, "levels": task.levels, "version": __version__}
    if own_method.is_own(method := task.options["method"]):
        extras["module"] = own_method.source_digest(method)
    extras |= {"songs": task.songs} if task.songs else {}
    folder = (
        os.path.join(args.output_dir, RECEIPTS) if args.format == "rekordbox" else args.output_dir
    )
    return Library(folder, str(task.format), task.options | files | extras, args.overwrite)


def _print(job: Job, found: Segmentation, args: Namespace) -> None:
    from sksegment.display import terminal

    if are_songs(found):
        table = terminal.describe_songs(found, with_sections=args.levels)
        emit(f"{printable(job.source)}\n{table}\n")
        return
    emit(f"{printable(job.source)}\n{terminal.tempo(found.meter)}\n{terminal.describe(found)}\n")
    for number, level in enumerate(found.levels if args.levels else (), 1):
        emit(f"level {number}\n{terminal.describe(level.replace(meter=found.meter))}\n")
