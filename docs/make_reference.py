"""Writes the list of commands in reference.md from the program itself: python docs/make_reference.py."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from typer.main import get_command

import heights
from heights.cli import app

PAGE = Path(__file__).with_name("reference.md")
MARK = "<!-- The rest is written by make_reference.py. -->\n"
_SHARED_BY = 3  # commands
_HEAD = "| Flag | Default | Meaning |\n|---|---|---|"


class Flag(NamedTuple):
    names: tuple[str, ...]  # the long one first
    value: str
    default: str
    meaning: str

    def row(self) -> str:
        usage = f"{', '.join(self.names)} {self.value}".strip().replace("|", "\\|")
        return f"| `{usage}` | {self.default} | {self.meaning} |"


def commands(group: Any = None, above: tuple[str, ...] = ()) -> dict[tuple[str, ...], Any]:
    """Each command as typer parses it, by its words."""
    group, found = group or get_command(app), {}
    for name in list(group.commands):
        command = group.resolve_command(group.context_class(group), [name])[1]
        words = (*above, name)
        found |= commands(command, words) if hasattr(command, "commands") else {words: command}
    return found


def function_of(words: tuple[str, ...]) -> Callable[..., Any]:
    return reduce(getattr, (word.replace("-", "_") for word in words), heights)


def flags_of(command: Any) -> list[Flag]:
    flags = []
    for option in (each for each in command.params if each.param_type_name == "option" and not each.hidden):
        meaning, _, stated = option.help.partition("  [default: ")
        default = "needed" if option.required else stated.rstrip("]") or shown(option.default)
        names = sorted(option.opts, key=lambda name: not name.startswith("--"))
        flags.append(Flag(tuple(names), option.metavar or "", default.removesuffix(".0"), meaning))
    return flags


def shown(default: Any) -> str:
    return "" if default is None or default is False else str(default)


def page() -> str:
    every = commands()
    uses = Counter(flag for command in every.values() for flag in flags_of(command))
    shared: dict[str, Flag] = {}
    for flag, count in uses.most_common():
        if count >= _SHARED_BY:
            shared.setdefault(flag.names[0], flag)
    parts = [
        "## Commands",
        *(part for words, command in every.items() for part in _section(words, command, shared)),
        "## Shared flags",
        "\n".join([_HEAD, *(shared[name].row() for name in sorted(shared))]),
        "## Other names in Python",
        "\n".join(["| Name | Content |\n|---|---|", *_other_names(set(map(function_of, every)))]),
    ]
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


def _section(words: tuple[str, ...], command: Any, shared: dict[str, Flag]) -> Iterator[str]:
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    usage = [_usage(each) for each in arguments]
    function, flags = function_of(words), flags_of(command)
    yield f"### heights {' '.join(words)}"
    yield f"`{' '.join(['heights', *words, *usage])}`: {_first_sentence(command.help)}"
    if own := [flag.row() for flag in flags if flag not in shared.values()]:
        yield "\n".join([_HEAD, *own])
    if common := sorted(flag.names[0] for flag in flags if flag in shared.values()):
        yield f"[Shared flags](#shared-flags): `{' '.join(common)}`"
    yield f"Python: `{'.'.join(['heights', *words[:-1], function.__name__])}({_parameters(function)})`"


def _usage(argument: Any) -> str:
    name = argument.metavar.strip("[]") + "..." * (argument.nargs == -1)
    return name if argument.required else f"[{name}]"


def _other_names(functions: set[Any]) -> Iterator[str]:
    for package in heights, heights.geoid:
        for name in package.__all__:
            thing = getattr(package, name)
            if thing in functions or inspect.ismodule(thing):
                continue
            call, content = "", _first_sentence(thing.__doc__)
            if is_dataclass(thing) and _is_result(thing):
                content = ", ".join(f"`{each.name}`" for each in fields(thing) if each.name[0] != "_")
            elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
                call = f"({_parameters(thing)})"
            yield f"| `{package.__name__}.{name}{call}` | {content} |"


def _is_result(kind: Any) -> bool:
    return any(each.name == "summary" for each in fields(kind))


def _parameters(function: Callable[..., Any]) -> str:
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty, default=_default(each), name=_name(each))
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1]


def _default(parameter: inspect.Parameter) -> Any:
    """Those of keywords stand with their flags."""
    return parameter.empty if parameter.kind == parameter.KEYWORD_ONLY else parameter.default


def _name(parameter: inspect.Parameter) -> str:
    return "flags" if parameter.kind == parameter.VAR_KEYWORD else parameter.name


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) ", " ".join(text.split()))[0]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
