"""Settings of the whole process, which a command may make and a library may not."""

import atexit
import codecs
import gc
import io
import os
import sys
import unicodedata

_SPELLED = {
    "°": " deg",
    "′": "'",
    "″": '"',
    "−": "-",
    "–": "-",
    "×": "x",
    "±": "+/-",
    "√": "sqrt ",
    "≤": "<=",
}


def prepare_process() -> None:
    """To be called before PROJ is loaded. Workers inherit its environment."""
    # Conda switches this on, and PROJ then fetches datum grids while it transforms.
    os.environ["PROJ_NETWORK"] = "OFF"
    # The libraries bring many lasting objects, and a short run would spend long searching them for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    codecs.register_error("spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelled")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """In place of what the console's encoding lacks: sigma0 for σ₀, kg/m3 for kg/m³."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SPELLED:
        return _SPELLED[character]
    plain = unicodedata.normalize("NFKD", character)
    if (name := unicodedata.name(plain[0], "")).startswith("GREEK"):
        return name.split()[-1].lower()
    return plain.encode("ascii", "ignore").decode() or character.encode("ascii", "backslashreplace").decode()
