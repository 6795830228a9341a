"""Groups of commands that can be listed without importing any of them."""

import glob
import os
from collections.abc import Mapping
from importlib import import_module
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_command

_SHELL_EXPANDS = os.name != "nt"


def group(package: str, commands: Mapping[str, tuple[str, str]], **settings: Any) -> typer.Typer:
    """Each command has its module, in which a function bears its name, and a line for the list."""

    class Group(TyperGroup):
        def resolve_command(self, ctx: Any, args: list[str]) -> Any:
            if (name := args[0]) in commands:
                alone = typer.Typer(add_completion=False, rich_markup_mode=None)
                module = import_module(f"{package}.{commands[name][0]}")
                alone.command(name)(getattr(module, name.replace("-", "_")))
                self.commands[name] = get_command(alone)
                args = args if _SHELL_EXPANDS else _expanded(args, self.commands[name])
            return super().resolve_command(ctx, args)

    app = typer.Typer(cls=Group, no_args_is_help=True, rich_markup_mode=None, **settings)
    for name, (_, line) in commands.items():
        app.command(name, short_help=line)(lambda: None)
    return app


def _expanded(words: list[str], command: Any) -> list[str]:
    """Windows leaves patterns to the program. A flag takes one word, so `--dem *.tif` must stay a pattern."""
    valued = {flag for each in command.params if not getattr(each, "is_flag", True) for flag in each.opts}
    expanded = words[:1]
    for before, word in pairwise(words):
        matches = [] if before in valued else sorted(glob.glob(word))  # noqa: PTH207 - it may be absolute
        expanded += matches or [word]
    return expanded
