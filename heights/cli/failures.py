"""What stops a command from outside is one line and an exit status. A fault of ours keeps its traceback."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from geoid_engine.errors import InputError

FAILED, REFUSED = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE
# How the loader, threads, GDAL and C++ report a lack of memory.
_NO_MEMORY = (
    "failed to map segment",
    "can't start new thread",
    "cannot allocate",
    "out of memory",
    "bad_alloc",
)


@contextmanager
def failures_shown() -> Iterator[None]:
    """Goes round the whole of `main`, the import of a command's libraries included."""
    try:
        yield
    except BaseException as error:
        if (verdict := _verdict(error)) is None:
            raise
        with suppress(OSError):  # standard error may be on the same full disk
            sys.stderr.write(verdict[0] + "\n")
            sys.stderr.flush()
        _drop_unwritten_output()
        raise SystemExit(verdict[1]) from None


def _verdict(error: BaseException) -> tuple[str, int] | None:
    # Typer turns Ctrl-C and a closed pipe into silent exits, and Numba wraps Ctrl-C in a SystemError.
    causes = list(_causes(error))
    if any(isinstance(cause, KeyboardInterrupt) for cause in causes):
        return "Interrupted. No file was left half written.", INTERRUPTED
    if any(isinstance(cause, BrokenPipeError) for cause in causes):
        return "Stopped: the program that reads the output closed it before the end.", PIPE_CLOSED
    if isinstance(error, SystemExit):
        return None
    if isinstance(error, InputError):
        return f"Error: {error}", REFUSED
    if any(map(_is_lack_of_memory, causes)):
        return "Error: out of memory. Close other programs, or split the table or the region.", FAILED
    if isinstance(error, UnicodeEncodeError) and "surrogates" in error.reason:
        return f"Error: the name {error.object[:300]!a} is not UTF-8. Rename the file or its folder.", REFUSED
    if isinstance(error, OSError) and error.strerror:
        place = f" ({error.filename})" if error.filename else ""
        return f"Error: {error.strerror}{place}. Mend that, and run again.", FAILED
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    return any(sign in str(error).lower() for sign in _NO_MEMORY)


def _drop_unwritten_output() -> None:
    """Python would try once more to flush it on exit, and complain."""
    with suppress(OSError, ValueError, AttributeError):
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
