"""Find where the sections of a piece of music begin, and which ones repeat."""

import lazy_loader

from sksegment.compat import moved_names as _moved_names

_moved_names.register_removed_modules()

# The names are listed in __init__.pyi, and load on first use.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# Without the modules, so that "import *" does not replace a user's own "metrics" or "datasets".
__all__ = [name for name in _names if name[0].isupper()] + [
    "__version__",
    "clear_cache",
    "compare",
    "find_songs",
    "segment",
]
