"""Coverage-guided fuzzing of the readers: any error but our own is a fault.

pip install atheris
python -m scripts.fuzz_readers CORPUS_FOLDER [FOLDER_OF_SAMPLES] -max_total_time=600
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sksegment"]):
    from sksegment.exceptions import FormatError
    from sksegment.formats import dumps, read_all, read_beats


def main() -> None:
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sample")

        def read(data: bytes) -> None:
            path.write_bytes(data)
            with suppress(FormatError):
                read_beats(path)
            for duration in (None, 100.0):
                with suppress(FormatError):
                    dumps(read_all(path, duration=duration)[0], "json")

        atheris.Setup(sys.argv, read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
