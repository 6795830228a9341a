"""Progress of a long run, on standard error. A short run shows none."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0  # where a bar cannot be redrawn, as in a log file


@contextmanager
def progress_shown(title: str, enabled: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with each newly finished part of the whole, which is 1."""
    done, due = 0.0, time.monotonic() + _QUIET_SECONDS
    show: Callable[[float], None] | None = None

    def advance(part: float) -> None:
        nonlocal done, show
        done += part
        if enabled and time.monotonic() >= due and (show or done <= 0.995):
            show = show or _display(title, closing)
            show(done)

    with ExitStack() as closing:
        yield advance


def _display(title: str, closing: ExitStack) -> Callable[[float], None]:
    from rich.console import Console  # a short run is spared these imports
    from rich.progress import Progress

    console = Console(stderr=True)
    if console.is_terminal or console.is_jupyter:
        bar = Progress(console=console, transient=True, redirect_stdout=False)
        task = bar.add_task(title, total=1.0)
        bar.start()
        closing.callback(bar.live.stop)
        return lambda done: bar.update(task, completed=done)
    due = 0.0

    def write_line(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due and done <= 0.995:
            sys.stderr.write(f"{title}: {done:.0%}\n")
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    return write_line
