"""The commands and their flags."""

import argparse
import os
from collections.abc import Callable, Sequence

from sksegment._run.methods import ALIGNMENTS, METHODS
from sksegment._version import __version__
from sksegment.cli import arguments
from sksegment.cli.arguments import Parser, nearest
from sksegment.cli.messages import UsageError

FORMATS = (
    *("lab", "txt", "csv", "json", "jsonl", "jams", "audacity", "youtube", "cue", "ffmetadata"),
    *("beats", "midi", "reaper", "rekordbox", "vtt", "srt", "allin1", "html", "png"),
)
CLIP_FORMATS = ("wav", "flac", "mp3")
TABLE_FORMATS = ("table", "csv", "json")
ANALYSIS_FLAGS = (
    "method",
    "set",
    "paper",
    "n_clusters",
    "n_segments",
    "labeller",
    "align",
    "model",
    "crema_weights",
    "start",
    "end",
    "beats",
    "tempo",
    "beats_per_bar",
    "steady",
)
#: The values of --steady, and what each means to `segment`.
STEADY = {"yes": True, "no": False, "auto": "auto"}
_Add = Callable[..., None]
_LABELLERS = ("alignment", "fmc2d")
# Words that people take for commands, and what does their job.
_USE_INSTEAD = {
    "songs": "sksegment FILE --songs",
    "tempo": "sksegment FILE, which prints the tempo",
    "bpm": "sksegment FILE, which prints the tempo",
    "beats": "sksegment FILE --format beats",
}
_SUMMARIES = {
    "segment": "print the sections of audio files, or write them to files",
    "split": "write an audio file for each section",
    "preview": "write the stretch that best stands for a song",
    "convert": "write an annotation or a beat file in another format",
    "evaluate": "score estimates against references",
    "compare": "score several methods on your own annotated music",
    "train": "fit a model to your own annotated music",
    "demo": "segment a synthesized song, and write a page to listen with",
}
#: For each command, its examples: the arguments, and what they do.
EXAMPLES = {
    "segment": {
        "song.mp3": "print the sections",
        "song.mp3 -o song.html": "make a page to listen and correct with",
        "song.mp3 --start 0:10 --end 0:50": "analyse only this part",
        "my_corpus -o all.csv -j 2": "make one table for a folder",
        "song.mp3 -f youtube": "print chapters for a video",
    },
    "split": {
        "split song.mp3 -o clips": "cut at the sections that are found",
        "split song.mp3 --only chorus -o choruses": "keep only the choruses",
        "split song.mp3 --sections truth.lab -o mine": "cut at your own",
        "split song.mp3 --songs -o songs": "cut a concert or a mix into its songs",
    },
    "preview": {"preview song.mp3 -o short.mp3 --seconds 20": "usually the chorus"},
    "convert": {"convert truth.lab -o truth.jams": "the suffix gives the format"},
    "evaluate": {"evaluate truth.lab my_corpus/song0.lab": "the reference comes first"},
    "compare": {"compare my_corpus --method learned --method foote": "two methods"},
    "train": {"train my_corpus --from shipped -o mine.npz": "fine-tune the default"},
    "demo": {"demo": "needs no music of your own"},
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse the arguments; without a command, it is ``segment``."""
    commands = {name: _parser_of(name) for name in _SUMMARIES}
    if not argv:
        commands["segment"].exit(2, commands["segment"].format_help())
    name, words = _command_in(list(argv))
    chosen = commands[name]
    try:
        chosen.refuse_unknown_flags(words, commands)
    except UsageError:
        if name not in argv and _is_bare_word(words[0]):  # The flag may be that command's.
            raise _unknown_command(words[0]) from None
        raise
    # Intermixed, so that flags may stand between the files.
    read = chosen.parse_args if "--" in words else chosen.parse_intermixed_args
    args = read(words, argparse.Namespace(command=name))
    if name == "segment" and name not in argv:
        _refuse_mistyped_command(args.inputs)
    return args


def _command_in(words: list[str]) -> tuple[str, list[str]]:
    """Return the command and its arguments."""
    if words[0] == "help":
        if words[1:] and words[1] not in _SUMMARIES:
            raise _unknown_command(words[1])
        return (words[1] if words[1:] else "segment"), ["--help"]
    # Many tools want these two before the command.
    place = next(
        (n for n, w in enumerate(words) if w not in ("-q", "--quiet", "-v", "--verbose")), 0
    )
    if words[place] in _SUMMARIES:
        return words[place], words[:place] + words[place + 1 :]
    if _is_bare_word(words[place]) and nearest(words[place], [*_SUMMARIES, "help", "version"]):
        raise _unknown_command(words[place])
    return "segment", words


def _is_bare_word(word: str) -> bool:
    return word.isalpha() and not os.path.lexists(word)


def _refuse_mistyped_command(inputs: list[str]) -> None:
    for word in filter(_is_bare_word, inputs):
        if word in _SUMMARIES:
            raise UsageError(f"the command comes first: sksegment {word} FILE ...")
        if word == inputs[0] and len(inputs) > 1:
            raise _unknown_command(word)


def _unknown_command(word: str) -> UsageError:
    if word in _USE_INSTEAD:
        return UsageError(f"{word} is neither a command nor a file; use {_USE_INSTEAD[word]}")
    match = nearest(word, [*_SUMMARIES, "help", "--version"])
    advice = f"did you mean {match}?" if match else f"the commands are {', '.join(_SUMMARIES)}."
    return UsageError(f"{word} is neither a command nor a file; {advice}")


def _parser_of(name: str) -> Parser:
    width = max(map(len, EXAMPLES[name]))
    examples = "".join(
        f"  sksegment {words:{width}}  # {meaning}\n" for words, meaning in EXAMPLES[name].items()
    )
    if name == "segment":
        summary = "Find where the sections of a piece of music begin, and which ones repeat."
        listed = "".join(f"\n  {command:10}{text}" for command, text in _SUMMARIES.items())
        examples += (
            f"\ncommands ('sksegment help COMMAND' tells more; segment is the default):{listed}\n"
        )
        parser = Parser("sksegment", summary, examples.rstrip("\n"))
    else:
        summary = f"{_SUMMARIES[name].capitalize()}."
        parser = Parser(f"sksegment {name}", summary, examples.rstrip("\n"))
    parser.usage = f"%(prog)s {_BUILDERS[name](parser)} [flags]".replace("  ", " ")
    add = parser.group("general")
    if name not in ("evaluate", "demo", "convert"):
        add("-j", "--jobs", type=arguments.jobs, metavar="N", help="files at once; -1 is all cores")
    if name == "segment":
        add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("-q", "--quiet", action="store_true", help="show only results, warnings and errors")
    add("-v", "--verbose", action="store_true", help="say what is read, done and written")
    add("-h", "--help", action="help", help="show this help")
    add(
        "-V",
        "--version",
        action="version",
        version=f"sksegment {__version__}",
        help="show the version",
    )
    return parser


def _add_recordings(parser: Parser) -> _Add:
    add = parser.group("input")
    add(
        "inputs",
        nargs="+",
        metavar="FILE_OR_FOLDER",
        help="audio; folders are searched in depth, and - is standard input",
    )
    add("--start", type=arguments.time, metavar="TIME", help="analyse from here: seconds or m:ss")
    add("--end", type=arguments.time, metavar="TIME", help="analyse up to here")
    return add


def _add_analysis(parser: Parser) -> None:
    add = parser.group("analysis")
    add("--n-segments", type=arguments.count, metavar="N", help="the number of sections")
    add("--n-clusters", type=arguments.count, metavar="N", help="the number of different labels")
    add("--align", choices=ALIGNMENTS, help="where boundaries fall; auto prefers downbeats")
    add("--model", metavar="FILE", help="a model from 'sksegment train'")
    add = parser.group("beats and bars")
    add("--tempo", type=arguments.tempo, metavar="BPM", help="about this tempo, or LOW-HIGH")
    add("--beats-per-bar", type=arguments.beats_per_bar, metavar="N", help="2 to 16; 6/8 has 2")
    add("--steady", choices=STEADY, help="one constant tempo; auto uses it where it fits")
    add("--beats", metavar="FILE", help="your own beat or bar times; boundaries fall on them")
    add = parser.group("other methods")
    add(
        "--method",
        type=arguments.method,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: learned), or your own as my_module:MyMethod",
    )
    _add_settings(add, "any parameter of the method, such as mu=0.3; repeatable")
    add("--paper", action="store_true", default=None, help="the settings of the method's paper")
    add("--labeller", choices=_LABELLERS, help="for foote, sf, cnmf and cbm")
    add("--crema-weights", metavar="FILE", help="CREMA's model.h5, a fourth view for snf")


def _add_settings(add: _Add, meaning: str) -> None:
    add("--set", type=arguments.setting, action="append", metavar="NAME=VALUE", help=meaning)


def _add_scores(parser: Parser) -> _Add:
    add = parser.group("scores")
    add("--metric", action="append", metavar="NAME", help="such as t_measure, or all; repeatable")
    add("--count-ends", action="store_true", help="count a track's start and end as boundaries")
    return add


def _add_table_output(parser: Parser) -> _Add:
    add = parser.group("output")
    add("-o", "--output", metavar="FILE", help="a .csv, .json or .txt file")
    add("-f", "--format", choices=TABLE_FORMATS, help="default: by the suffix of -o, or else table")
    _add_overwrite(add, "replace the output if it exists")
    return add


def _add_songs(parser: Parser) -> _Add:
    add = parser.group("albums, concerts and mixes")
    add("--songs", action="store_true", help="find the songs; each flag below implies this")
    add("--n-songs", type=arguments.count, metavar="N", help="the number of songs")
    add("--titles", metavar="FILE", help="a title on each line, for the count, names and tags")
    add("--embedded", action="store_true", help="use the chapters or the cue sheet in the file")
    return add


def _add_annotator(add: _Add) -> None:
    add("--annotator", type=arguments.annotator, metavar="N", help="which one: from 0, or a name")


def _add_encoding(add: _Add) -> None:
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1251")


def _add_overwrite(add: _Add, meaning: str) -> None:
    add("-y", "--overwrite", action="store_true", help=meaning)


def _add_format(add: _Add, formats: tuple[str, ...] = FORMATS) -> None:
    add("-f", "--format", choices=formats, metavar="NAME", help=", ".join(formats))
    add(
        "--labels",
        choices=("letters", "functions"),
        help="A, B or verse, chorus (default: functions for audacity and youtube, else letters)",
    )
    add("--hot-cues", action="store_true", help="for rekordbox: the eight most useful sections")


def _add_annotated_folder(parser: Parser) -> None:
    add = parser.group("input")
    add("folder", metavar="FOLDER", help="audio, with annotations of the same names")
    add("--annotations", metavar="DIR", help="their folder, if they are not beside the audio")
    add("--suffix", metavar="TEXT", help="which set of annotations, such as .jams or _second.lab")
    _add_annotator(add)
    _add_encoding(add)


def _add_clips(parser: Parser) -> _Add:
    add = _add_recordings(parser)
    add("--sections", metavar="FILE_OR_FOLDER", help="a cue sheet or annotations to cut by")
    _add_encoding(add)
    add = parser.group("output")
    add("-f", "--format", choices=CLIP_FORMATS, help="default: as the recording is, or else flac")
    _add_overwrite(add, "replace clips that exist")
    _add_analysis(parser)
    return add


def _segment(parser: Parser) -> str:
    add = _add_recordings(parser)
    add("--boundaries", metavar="FILE", help="your own boundaries; their sections get labels")
    _add_encoding(add)
    add = parser.group("output")
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="a file, whose suffix gives the format, or a folder with a file for each recording",
    )
    add("--output-dir", metavar="DIR", help="a folder, whatever its name")
    _add_format(add, (*FORMATS, "summary"))
    add("--levels", action="store_true", help="also give every level, from coarse to fine")
    _add_overwrite(add, "replace files that exist, and redo finished ones")
    _add_songs(parser)
    _add_analysis(parser)
    return "FILE_OR_FOLDER..."


def _split(parser: Parser) -> str:
    add = _add_clips(parser)
    names = "-o", "--output", "--output-dir"
    add(
        *names, dest="output_dir", required=True, metavar="DIR", help="for STEM-01-A-verse.wav, ..."
    )
    add("--copy", action="store_true", help="cut mp3, AAC, Opus or Vorbis without encoding again")
    add(
        "--only", action="append", metavar="NAME", help='such as chorus, "verse 2" or B; repeatable'
    )
    add(
        "--name",
        metavar="PATTERN",
        help='such as "{number} {title}"; also {artist}, {album}, {stem}, {label}, {function}, '
        'and {section} for "verse 2"',
    )
    add = _add_songs(parser)
    add(
        "--drop-gaps",
        action="store_true",
        help="leave out applause, talk and silence between songs",
    )
    return "FILE_OR_FOLDER... -o DIR"


def _preview(parser: Parser) -> str:
    add = _add_clips(parser)
    add("-o", "--output", metavar="PATH", help="a wav, flac or mp3 file, or a folder")
    add("--output-dir", metavar="DIR", help="write STEM-preview.wav, or the like, here")
    add(
        "--seconds", type=arguments.seconds, default=30.0, metavar="N", help="at most (default: 30)"
    )
    return "FILE_OR_FOLDER... -o PATH"


def _convert(parser: Parser) -> str:
    add = parser.group("input")
    add("file", metavar="FILE", help="sections or beats in any format; - is standard input")
    add("--audio", metavar="FILE", help="the recording: for its length, and for html or cue")
    add(
        "--duration",
        type=arguments.seconds,
        metavar="TIME",
        help="the end, if FILE has only starts",
    )
    add("--frame-rate", type=arguments.frame_rate, metavar="N", help="for video timecodes")
    add("--beats", metavar="FILE", help="add these beats and bars to the sections")
    _add_annotator(add)
    _add_encoding(add)
    add = parser.group("output")
    add("second", nargs="?", metavar="OUTPUT", help="the same as -o")
    add("-o", "--output", metavar="PATH", help="a file, whose suffix gives the format, or a folder")
    _add_format(add)
    _add_overwrite(add, "replace the output if it exists")
    return "FILE [OUTPUT]"


def _evaluate(parser: Parser) -> str:
    add = parser.group("input")
    add("reference", metavar="REFERENCE", help="an annotation file, or a folder of them")
    add("estimate", metavar="ESTIMATE", help="the estimated file, or a folder of them")
    _add_annotator(add)
    _add_encoding(add)
    _add_scores(parser)(
        "--ends",
        choices=("stretch", "pad"),
        default="stretch",
        help="for an estimate that ends early; pad is mir_eval's way",
    )
    add = _add_table_output(parser)
    add("--json", dest="format", action="store_const", const="json", help="the same as -f json")
    return "REFERENCE ESTIMATE"


def _compare(parser: Parser) -> str:
    _add_annotated_folder(parser)
    add = parser.group("methods")
    add(
        "--method",
        type=arguments.method,
        action="append",
        metavar="NAME",
        help="ours, or your own as my_module:MyMethod; repeatable; default: all of ours",
    )
    _add_settings(add, "a parameter of the methods that have it, such as mu=0.3; repeatable")
    add("--paper", action="store_true", default=None, help="as published, where a method can be")
    add("--labeller", choices=_LABELLERS, help="for foote, sf, cnmf and cbm")
    _add_scores(parser)
    _add_table_output(parser)
    return "FOLDER"


def _train(parser: Parser) -> str:
    _add_annotated_folder(parser)
    add = parser.group("model")
    add("--from", dest="start", metavar="shipped|MODEL", help="fine-tune this model")
    add("--method", choices=("learned", "olda"), help="default: learned, or that of --from")
    add("--paper", action="store_true", default=None, help="the settings of olda's paper")
    add("-o", "--output", required=True, metavar="FILE", help="the new model, for --model")
    _add_overwrite(add, "replace the output if it exists")
    return "FOLDER -o FILE"


def _demo(parser: Parser) -> str:
    add = parser.group("options")
    add("--method", choices=METHODS, metavar="NAME", help=", ".join(METHODS))
    names = "-o", "--output-dir"
    add(*names, dest="output_dir", metavar="DIR", default=".", help="where the page goes")
    return ""


#: Each adds its command's own flags, and returns the arguments for the line of usage.
_BUILDERS: dict[str, Callable[[Parser], str]] = {
    "segment": _segment,
    "split": _split,
    "preview": _preview,
    "convert": _convert,
    "evaluate": _evaluate,
    "compare": _compare,
    "train": _train,
    "demo": _demo,
}
