"""``sksegment convert``."""

import os
import tempfile
import warnings
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from sksegment._base.atomic_files import not_found, write_atomically
from sksegment.cli.messages import UsageError, detail, emit, say
from sksegment.cli.rendering import check_format, check_output, relabelled, render, suffix_of
from sksegment.cli.streams import (
    STANDARD_INPUT,
    STANDARD_STREAM,
    format_for,
    names_folder,
    read_standard_input,
)
from sksegment.datasets.folder import audio_duration
from sksegment.exceptions import FormatError
from sksegment.formats import read, read_all, read_meter
from sksegment.formats.files import format_of
from sksegment.formats.shared.text import MissingEndError
from sksegment.segmentation import Segmentation

_HOLDS_BEATS = ("beats", "json", "jams", "midi", "rekordbox", "allin1", "html", "png")
_ONLY_LABELS = ("lab", "txt", "cue", "ffmetadata", "midi", "rekordbox")
# Numbered times that are further apart than this tempo's beats are the starts of sections.
_SLOWEST_TEMPO = 20


def run(args: Namespace) -> int:
    """Read any annotation or beat file, and write or print it."""
    if args.output and args.second:
        raise UsageError("the output is named twice; give OUTPUT or -o, but not both.")
    if args.file != STANDARD_STREAM:
        return _convert(args)
    # The readers take files, and a file may be read twice.
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(record=True) as caught:
        args.file = os.path.join(scratch, STANDARD_INPUT)
        Path(args.file).write_bytes(read_standard_input())
        try:
            return _convert(args)
        except FormatError as error:
            raise FormatError(str(error).replace(args.file, "standard input")) from None
        finally:
            for warning in caught:
                say(f"warning: {warning.message}".replace(args.file, "standard input"))


def _convert(args: Namespace) -> int:
    is_beat_file = _is_beat_file(args.file, args.encoding)
    format = args.format or ("beats" if is_beat_file else "lab")
    if args.output and args.output != STANDARD_STREAM and names_folder(args.output):
        os.makedirs(args.output, exist_ok=True)
        args.output = os.path.join(args.output, f"{Path(args.file).stem}.{suffix_of(format)}")
    elif (output := args.output or args.second) not in (None, STANDARD_STREAM):
        args.output, format = output, format_for(output, args.format)
    else:
        args.output = None
    if format == "html" and not args.audio:
        raise UsageError("a page needs the recording too; add --audio FILE.")
    check_format(format, to_stdout=not args.output, hot_cues=args.hot_cues)
    if args.output:
        check_output(args.output, [args.file, args.audio, args.beats], overwrite=args.overwrite)
    if (is_beat_file or args.beats) and format not in _HOLDS_BEATS:
        raise UsageError(f"a {format} file holds no beats; use one of {', '.join(_HOLDS_BEATS)}.")
    found = _only_beats(args) if is_beat_file else _sections(args)
    if args.beats:
        found = found.replace(meter=read_meter(args.beats, encoding=args.encoding))
    if (
        found.metadata.get("corrected")
        and found.functions
        and not args.labels
        and format in _ONLY_LABELS
    ):
        say(f"warning: a {format} file has letters; for the names, add --labels functions.")
    found = relabelled(found, args.labels, format)
    if args.audio:
        found = found.replace(metadata=found.metadata | {"source": Path(args.audio).name})
    data = render(
        found,
        format,
        Path(args.audio or args.file).name,
        args.audio,
        levels=len(found.levels) > 1 and args.labels != "functions",
        hot_cues=args.hot_cues,
    )
    if args.output:
        write_atomically(args.output, data)
        detail(args, f"wrote {len(found.labels)} sections to {args.output} as {format}")
    else:
        emit(data)
    return 0


def _sections(args: Namespace) -> Segmentation:
    options = {
        "annotator": args.annotator,
        "encoding": args.encoding,
        "frame_rate": args.frame_rate,
    }
    # The length of the audio ends a list of starts, and shows whether times are in seconds.
    has_audio = args.audio and os.path.isfile(args.audio)
    end = args.duration or (audio_duration(args.audio) if has_audio else None)
    try:
        found = read(args.file, duration=end, **options)
    except MissingEndError:
        if not args.audio:
            raise
        raise not_found(args.audio) from None
    if args.duration and args.duration != found.duration:
        say(f"warning: --duration has no effect; {args.file} ends at {found.duration:g} s.")
    return found


def _only_beats(args: Namespace) -> Segmentation:
    """Return the file's meter with one unlabelled section, which by default ends after it."""
    if args.beats or args.annotator is not None:
        raise UsageError(
            f"{args.file} holds beats, not sections; leave out --beats and --annotator."
        )
    meter = read_meter(args.file, encoding=args.encoding)
    end = args.duration or (args.audio and audio_duration(args.audio))
    whole = Segmentation([0, meter.beats[-1] + 60 / meter.tempo], [""], meter=meter)
    return whole.with_end(end) if end else whole


def _is_beat_file(path: str, encoding: str | None) -> bool:
    """Tell whether a file is named as beats, or reads as counted beats but not as sections."""
    if format_of(path) == "beats":
        return True
    with warnings.catch_warnings(action="ignore"):  # The reading that counts will warn.
        with suppress(ValueError):
            return not read_all(path, encoding=encoding)
        with suppress(ValueError):
            return read_meter(path, encoding=encoding).tempo >= _SLOWEST_TEMPO
    return False
