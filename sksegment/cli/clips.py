"""What ``split`` and ``preview`` share: finding the sections, and writing clips safely."""

import filecmp
import hashlib
import os
import shutil
import unicodedata
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import sksegment
from sksegment._base.appearance import clock
from sksegment._base.atomic_files import check_writable, not_found, put_in_place
from sksegment._base.locks import locked
from sksegment._edits.parts import SONGS
from sksegment.audio.clips import Clip, write_clips
from sksegment.audio.copying import copy_clips, format_of_copies
from sksegment.cli import own_method
from sksegment.cli.arguments import song_options
from sksegment.cli.library import Job
from sksegment.cli.messages import UsageError, report
from sksegment.cli.parser import ANALYSIS_FLAGS, CLIP_FORMATS
from sksegment.cli.running import Run, analysis_options
from sksegment.datasets.folder import audio_duration, find_annotations, read_annotation
from sksegment.formats import cue
from sksegment.segmentation import Segmentation

#: From the sections, the audio, how the names of the clips begin, and their format, to the clips.
Choice = Callable[[Segmentation, str | bytes, Path, str], list[Clip]]
# Sections that end within this many seconds of the audio's end go to that end.
_SAME_END = 1.0


class _Written(NamedTuple):
    """The numbers of new clips and of those that were there, and how far --copy moved each cut."""

    new: int
    old: int
    moves: dict[float, float]


@dataclass(frozen=True)
class _Task:
    """What a worker does with a recording. `sections` has annotation files by the job's stem."""

    choose: Choice
    options: dict[str, Any]
    sections: dict[str, list[Path]] | None
    args: Namespace
    output: Path
    folder: str
    songs: dict[str, Any] | None

    def __call__(self, job: Job) -> _Written:
        source, copies = job.audio(self.folder), getattr(self.args, "copy", False)
        own = Path(job.source).suffix.lower()[1:]
        format = self.args.format or (own if own in CLIP_FORMATS else "flac")
        format = format_of_copies(source) if copies else format
        found = self._sections(job, source)
        try:
            clips = self.choose(found, source, self.output / job.stem, format)
        except ValueError as error:
            origin = f"in {self.sections[job.stem][0]}, " if self.sections else ""
            raise ValueError(f"{origin}{error}") from None
        return _store(source, clips, format, copies=copies, overwrite=self.args.overwrite)

    def _sections(self, job: Job, source: str | bytes) -> Segmentation:
        if self.sections is None and self.songs is not None:
            return sksegment.find_songs(source, **self.songs)
        if self.sections is None:
            return own_method.segment(source, self.options, self.folder)
        if job.stem not in self.sections:
            raise ValueError(f"{self.args.sections} has no sections named {job.stem}; add a file.")
        end = audio_duration(source)
        paths, encoding = self.sections[job.stem], self.args.encoding
        found: Segmentation | list[Segmentation]
        if paths[0].suffix.lower() == ".cue" and job.data is None:
            found = cue.read_for(paths[0], Path(job.source).name, end, encoding)
        else:
            found = read_annotation(paths, encoding, lambda: end)
        if isinstance(found, list):
            warnings.warn(f"of {len(found)} annotators, the first is used.", stacklevel=2)
            found = found[0]
        if self.songs is not None:
            found = found.replace(metadata=found.metadata | {SONGS: True})
        made_for = Path(str(found.metadata.get("source", job.source))).stem
        if made_for != Path(job.source).stem and job.data is None:
            warnings.warn(f"these sections were made for {made_for}.", stacklevel=2)
        if found.duration > end + _SAME_END:
            raise ValueError(
                f"the sections end at {found.duration:.1f} s, but the audio at {end:.1f} s; check "
                "that the two belong together."
            )
        if found.duration >= end - _SAME_END:
            return found.with_end(end)
        warnings.warn(f"the last {end - found.duration:.1f} s are in no section.", stacklevel=2)
        return found


@contextmanager
def _scratch_folder(folder: Path, source: str | bytes) -> Iterator[Path]:
    """Give a recording a hidden folder, which replaces any that a killed run has left.

    A temporary folder would be private, and on Windows the clips would inherit that.
    """
    identity = os.fsencode(os.path.realpath(source)) if isinstance(source, str) else source
    scratch = folder / f".sksegment-{hashlib.sha256(identity).hexdigest()[:16]}"
    # Two runs on one recording take turns.
    with locked(source) if isinstance(source, str) else nullcontext():
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _store(
    source: str | bytes, clips: Sequence[Clip], format: str, *, copies: bool, overwrite: bool
) -> _Written:
    """Write all of a recording's clips or none. An identical file that exists is left as it is."""
    folder = clips[0].path.parent
    for clip in clips:
        is_input = isinstance(source, str) and clip.path.exists() and clip.path.samefile(source)
        if is_input or (clip.path.exists() and not clip.path.is_file()):
            raise ValueError(f"{clip.path} is an input or a folder, and is never overwritten.")
    folder.mkdir(parents=True, exist_ok=True)
    moves: dict[float, float] = {}
    with _scratch_folder(folder, source) as scratch:
        drafts = [clip._replace(path=Path(scratch, str(n))) for n, clip in enumerate(clips)]
        if copies:
            moves = copy_clips(source, drafts, format)
        else:
            write_clips(source, drafts, format)
        new = [
            (draft.path, clip.path)
            for draft, clip in zip(drafts, clips, strict=True)
            if not (clip.path.exists() and filecmp.cmp(draft.path, clip.path, shallow=False))
        ]
        for _, path in new:
            if os.path.lexists(path) and not overwrite:
                raise ValueError(f"{path} exists, and differs; add --overwrite to replace it.")
        for draft_path, path in new:
            put_in_place(draft_path, path)
    return _Written(len(new), len(clips) - len(new), moves)


def cut_all(args: Namespace, choose: Choice, output: str) -> int:
    """Write the clips of every input into the folder `output`, and give the exit status."""
    given = [name for name in ANALYSIS_FLAGS if getattr(args, name)]
    to_find = [name for name in ("n_songs", "titles", "embedded") if getattr(args, name, None)]
    if args.sections and (given or to_find):
        flag = [*given, *to_find][0].replace("_", "-")
        raise UsageError(f"--{flag} has no effect with --sections; leave out one of them.")
    if args.encoding and not (args.sections or args.beats or "titles" in to_find):
        raise UsageError(
            "--encoding is for --sections, --titles or --beats; give one, or leave it out."
        )
    if not output:
        raise UsageError("the name of the output folder is empty; give one, or . for this folder.")
    if os.path.exists(output) and not os.path.isdir(output):
        raise ValueError(f"{output}: this is a file; the clips need a folder.")
    check_writable(output)
    work, inside = Run(args), Path(output).resolve()
    if any(
        os.path.isdir(path) and Path(path).resolve().is_relative_to(inside) for path in args.inputs
    ):
        raise UsageError(
            f"clips in {output} could be taken for inputs; give a folder of their own."
        )
    # Nor are the clips of an earlier run cut again.
    jobs = [
        job
        for job in work.jobs
        if job.source in args.inputs or not Path(job.source).resolve().is_relative_to(inside)
    ]
    if (songs := song_options(args, len(jobs))) and given:
        raise UsageError(
            f"--{given[0].replace('_', '-')} has no effect on finding songs; leave it out."
        )
    sections = _sections(args.sections, jobs, args.encoding) if args.sections else None
    task = _Task(
        choose, analysis_options(args), sections, args, Path(output).absolute(), os.getcwd(), songs
    )
    counts: Counter[str] = Counter()

    def keep(job: Job, written: _Written) -> None:
        counts.update(new=written.new, old=written.old)
        moves = [f"{clock(t, 2)} by {1000 * move:+.0f} ms" for t, move in written.moves.items()]
        if moves:
            report(args, f"{job.source}: cuts moved to the nearest frame: {', '.join(moves)}")

    failed = work.do(task, jobs, keep)
    summary = f"clips: {counts['new']} written, {counts['old']} up to date"
    return work.finish(
        f"{summary}; recordings: {len(failed)} failed" if failed else summary, output
    )


def _sections(path: str, jobs: list[Job], encoding: str | None) -> dict[str, list[Path]]:
    if not os.path.exists(path):
        raise not_found(path, kind="file or folder")
    if os.path.isdir(path):
        stems = {job.stem: unicodedata.normalize("NFC", Path(job.stem).as_posix()) for job in jobs}
        groups = find_annotations(os.path.abspath(path), set(stems.values()))
        return {stem: groups[key] for stem, key in stems.items() if key in groups}
    if len(jobs) > 1 and not cue.covers_several_files(Path(path), encoding):
        raise UsageError("one --sections file belongs to one recording; give a folder of them.")
    return {job.stem: [Path(path).absolute()] for job in jobs}


def analysed_span(found: Segmentation, args: Namespace) -> tuple[float, float]:
    """Return the start and the end of the time that --start and --end leave."""
    return args.start or 0.0, found.metadata["end"] if args.end else found.duration
