"""Commands for the user to copy."""

import os
import shlex
import subprocess


def command_line(*words: object) -> str:
    """`heights` and these words, quoted for this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["heights", *map(str, words)])
