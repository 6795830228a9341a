"""Groups of commands that can be listed without importing any of them."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_command


def group(package: str, commands: Mapping[str, tuple[str, str]], **settings: Any) -> typer.Typer:
    """Each command has its module, in which a function bears its name, and a line for the list."""

    class Group(TyperGroup):
        def resolve_command(self, ctx: Any, args: list[str]) -> Any:
            if (name := args[0]) in commands:
                alone = typer.Typer(add_completion=False, rich_markup_mode=None)
                module = import_module(f"{package}.{commands[name][0]}")
                alone.command(name)(getattr(module, name.replace("-", "_")))
                self.commands[name] = get_command(alone)
            return super().resolve_command(ctx, args)

    app = typer.Typer(cls=Group, no_args_is_help=True, rich_markup_mode=None, **settings)
    for name, (_, line) in commands.items():
        app.command(name, short_help=line)(lambda: None)
    return app
