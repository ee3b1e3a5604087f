"""Results go to standard output, and everything else to standard error."""

import sys

from sksegment._appearance import printable


class UsageError(Exception):
    """The call is wrong, whatever the inputs hold."""


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(f"sksegment: {printable(message)}", file=sys.stderr)


def emit(result: str | bytes) -> None:
    """Print text for people as the terminal can show it, and a file's bytes as they are."""
    if isinstance(result, str):
        encoding = sys.stdout.encoding or "utf-8"
        print(result.encode(encoding, "backslashreplace").decode(encoding))
    elif sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        lines = result.decode("utf-8-sig").splitlines()
        emit("\n".join("\t".join(map(printable, line.split("\t"))) for line in lines))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(result)
