"""A parser whose errors are one line with the nearest match, and what reads the values of flags."""

import argparse
import ast
import difflib
import json
import math
import os
import re
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from sksegment._base.appearance import parse_time
from sksegment._run.methods import METHODS
from sksegment.cli.messages import UsageError
from sksegment.rhythm.hints import FASTEST_HINT, LONGEST_BAR_HINT, SLOWEST_HINT, Hints

_FLAGS = ("songs", "n_songs", "titles", "embedded")
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".sav", ".skops")
_WORDS = {"true": True, "false": False, "none": None, "null": None}
# What people type for our flags and names, from other tools or from habit.
_SYNONYMS = {
    "--start": "-ss --ss --from --begin --offset -s --seek",
    "--end": "-to --to --until --stop --duration -e",
    "--output": "--out --outfile --outdir --out-dir --output-file --save --dest -d -O",
    "--jobs": "--threads --workers --parallel --cores --n-jobs",
    "--overwrite": "--force --yes",
    "--n-segments": "-n --sections --segments --num-sections --n-sections",
    "--n-clusters": "-k --clusters",
    "--method": "-m --algorithm --algo",
    "--set": "--param --params --parameter --option -p -D",
    "--count-ends": "--no-trim --untrimmed",
    "--quiet": "--silent --no-progress",
    "--frame-rate": "--fps",
    "--sections": "--cue --cuesheet --cue-sheet --boundaries",
    "--only": "--section --part --select --function",
    "--tempo": "--bpm",
    "--songs": "--tracks --album --concert --mix",
    "--n-songs": "--n-tracks --num-songs --num-tracks",
    "--titles": "--setlist --set-list --names --tracklist",
    "--embedded": "--chapters --use-chapters",
    "--name": "--pattern --template --filename",
    "--drop-gaps": "--drop --drop-applause --no-applause --no-gaps --trim --drop-silence",
    "--beats-per-bar": "--meter --metre --time-signature --time-sig --signature",
    "--steady": "--constant-tempo --fixed-tempo --constant --grid",
    "yes": "true on 1",
    "no": "false off 0",
    "segment": "analyze analyse analysis run detect sections",
    "split": "cut slice",
    "evaluate": "score",
    "convert": "export",
    "youtube": "chapters yt",
    "ffmetadata": "ffmpeg",
}
_NOT_NEEDED = {
    "-i": "give the files without a flag",
    "--input": "give the files without a flag",
    "-t": "--end takes a time on the file's clock, and not a length",
    "-r": "folders are always searched in depth",
    "--recursive": "folders are always searched in depth",
}


def song_options(args: Namespace, n_recordings: int) -> dict[str, Any] | None:
    """Return the arguments of `find_songs`, or None if no flag asks for songs."""
    given = [name for name in _FLAGS if getattr(args, name, None)]
    if not given:
        return None
    flag = f"--{given[0].replace('_', '-')}"
    for other in ("start", "end", "beats", "boundaries"):
        if getattr(args, other, None):
            raise UsageError(f"{flag} works on the whole recording; leave out --{other}.")
    if counts := [word for word in args.inputs if word.isdigit() and not os.path.lexists(word)]:
        raise UsageError(
            f"{counts[0]} is no file; for a number of songs, use --n-songs {counts[0]}."
        )
    if args.titles and not os.path.lexists(args.titles):
        raise ValueError(f"{args.titles}: no such file; --titles takes a file with a title a line.")
    if args.titles and n_recordings > 1:
        raise UsageError("--titles belongs to one recording; give one audio file with it.")
    titles = None
    if args.titles:
        from sksegment.formats.titles import read_titles

        titles = read_titles(args.titles, args.encoding)
    if titles and args.n_songs not in (None, len(titles)):
        raise UsageError(f"{args.titles} has {len(titles)} titles; leave out --n-songs.")
    return {"n_songs": args.n_songs, "titles": titles, "embedded": args.embedded}


class Parser(argparse.ArgumentParser):
    """The parser of one command. Its help opens with `examples`."""

    def __init__(self, prog: str, summary: str, examples: str, epilog: str | None = None) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(
            prog, epilog=epilog, formatter_class=formatter, allow_abbrev=False, add_help=False
        )
        self._opening = f"{summary}\n\nexamples:\n{examples}\n"
        #: Each flag, and whether a value follows it.
        self.flags: dict[str, bool] = {}
        #: The values that the flag --format takes.
        self.formats: Sequence[str] = ()

    def group(self, title: str) -> Callable[..., None]:
        """Return a function like ``add_argument``, whose flags the help lists under `title`."""
        group = self.add_argument_group(title)

        def add(*names: str, **options: Any) -> None:
            if choices := options.pop("choices", None):
                options = {"metavar": "|".join(choices), "type": _one_of(choices)} | options
                self.formats = choices if "--format" in names else self.formats
            action = group.add_argument(*names, **options)
            self.flags |= dict.fromkeys(action.option_strings, action.nargs != 0)

        return add

    def format_help(self) -> str:
        return f"{self._opening}\n{super().format_help()}"

    def error(self, message: str) -> NoReturn:
        raise UsageError(
            f"{message.removeprefix('argument ').rstrip('.')}; see {self.prog} --help."
        )

    def refuse_unknown_flags(self, words: Sequence[str], commands: Mapping[str, "Parser"]) -> None:
        """Raise for the first flag that this command lacks, with the likeliest remedy."""
        for word in words[: words.index("--") if "--" in words else None]:
            flag = word.partition("=")[0]
            if not re.fullmatch(r"--?[^\W\d]\S*", flag) or self._has(flag):
                continue
            name = flag.lstrip("-").lower()
            others = [command for command, parser in commands.items() if flag in parser.flags]
            match = nearest(flag, [each for each in self.flags if each.startswith("--")])
            if flag in _NOT_NEEDED:
                advice = f"{_NOT_NEEDED[flag]}."
            elif name in self.formats:
                advice = f"did you mean -f {name}?"
            elif others and flag not in _SYNONYMS.get(match or "", "").split():
                advice = f"it is a flag of {' and '.join(others)}."
            else:
                advice = f"did you mean {match}?" if match else f"see {self.prog} --help."
            raise UsageError(f"unknown flag {flag}; {advice}")

    def _has(self, flag: str) -> bool:
        """Tell whether this is a flag, or short ones written together, as in -qj2 or -fjson."""
        if flag in self.flags or flag.startswith("--"):
            return flag in self.flags
        # In "-format" the first letter is a flag by accident, and "ormat" would be its value.
        if f"-{flag}" in self.flags or flag[:2] not in self.flags:
            return False
        return self.flags[flag[:2]] or self._has(f"-{flag[2:]}")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the one of `known` that was probably meant by `word`, or None."""
    names = {name.lstrip("-"): name for name in known}
    plain = word.lstrip("-").lower().replace("_", "-")
    synonyms = [name for name in names.values() if word in _SYNONYMS.get(name, "").split()]
    starting = [name for name in names if len(plain) > 2 and name.startswith(plain)]
    close = [*starting, *difflib.get_close_matches(plain, names, cutoff=0.7)]
    return next(iter([*synonyms, *(names[name] for name in close)]), None)


def _one_of(choices: Sequence[str]) -> Callable[[str], str]:
    def choose(text: str) -> str:
        name = text.lower().removeprefix(".")
        name = "midi" if name == "mid" else name
        if name in choices:
            return name
        match = nearest(name, choices)
        advice = f"the nearest is {match}" if match else f"the choices are {', '.join(choices)}"
        raise argparse.ArgumentTypeError(f"{text!r} is an invalid choice, and {advice}")

    return choose


def method(text: str) -> str:
    """Parse the name of a recipe, or MODULE:NAME."""
    module, colon, name = text.rpartition(":")
    if (module or text).lower().endswith(_PICKLE_SUFFIXES):
        raise argparse.ArgumentTypeError(
            "a pickle can run any code, so none is loaded here. Name a class or a function as "
            "my_module:MyMethod, or give a saved model with --model"
        )
    if not colon and "." not in text[1:]:
        return _one_of(METHODS)(text)
    if not module or not all(part.isidentifier() for part in name.split(".")):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form my_module:MyMethod")
    return text


def setting(text: str) -> tuple[str, Any]:
    """Parse NAME=VALUE. The value is a number, true, false, none, a list or else text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE, such as mu=0.3")
    return name.replace("-", "_"), _value(value)


def _value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        value = ast.literal_eval(text)
        json.dumps(value)  # A batch's receipt must be able to hold it.
        return value
    items = text.removeprefix("[").removesuffix("]")
    return (
        [_value(item.strip()) for item in items.split(",")]
        if "," in text or items != text
        else text
    )


def time(text: str) -> float:
    """Parse seconds, m:ss or h:mm:ss."""
    # In a file, a comma may be a decimal point, but here it could separate two times.
    if "," not in text and (value := parse_time(text)) is not None and value >= 0:
        return value
    raise argparse.ArgumentTypeError(f"{text!r} is not a time, such as 90 or 1:30")


def seconds(text: str) -> float:
    """Parse a length above 0, in seconds or as m:ss."""
    with suppress(ValueError, argparse.ArgumentTypeError):
        if 0 < (value := time(text) if ":" in text else float(text)) < math.inf:
            return value
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")


def frame_rate(text: str) -> float:
    """Parse a rate such as 25, 29.97 or 30000/1001."""
    frames, _, length = text.partition("/")
    with suppress(ValueError, ZeroDivisionError):
        if 1 <= (rate := float(frames) / float(length or 1)) < math.inf:
            return rate
    raise argparse.ArgumentTypeError(f"{text!r} is not a frame rate, such as 25 or 29.97")


def tempo(text: str) -> tuple[float, float]:
    """Parse beats a minute, or a range such as 160-180."""
    ends = re.split(r"\s*(?:[-–:]|\.\.|to)\s*", text.lower().removesuffix("bpm").strip())
    with suppress(ValueError):
        if hint := Hints.checked(tempo=[float(end) for end in ends * (3 - len(ends))]).tempo:
            return hint
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a tempo from {SLOWEST_HINT} to {FASTEST_HINT}, such as 174, or a "
        "rising range, such as 160-180"
    )


def beats_per_bar(text: str) -> int:
    """Parse a count, or a time signature: 7/4 has seven beats, and 6/8 two."""
    if match := re.fullmatch(r"(\d\d?)(?:/(2|4|8|16))?", text):
        upper, lower = int(match[1]), int(match[2] or 4)
        n_beats = upper // 3 if lower >= 8 and upper in (6, 9, 12) else upper
        if 2 <= n_beats <= LONGEST_BAR_HINT:
            return n_beats
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a number from 2 to {LONGEST_BAR_HINT}, or a time signature such as 6/8"
    )


def count(text: str) -> int:
    """Parse a whole number of at least 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def jobs(text: str) -> int:
    """Parse a count, or -1 for all cores."""
    return -1 if text == "-1" else count(text)


def annotator(text: str) -> int | str:
    """Parse a position from 0, or else take the text as a name."""
    if re.fullmatch(r"-\d+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a position from 0 nor a name")
    return int(text) if text.isdecimal() else text
