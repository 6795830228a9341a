"""Small pieces of messages."""

from collections.abc import Iterable


def quoted(text: object, limit: int = 60) -> str:
    """A name or a cell in quotes, on one line and cut to a readable length."""
    flat = " ".join(str(text).split())
    return f'"{flat}"' if len(flat) <= limit else f'"{flat[: limit - 3]}..."'


def listed(names: Iterable[object], limit: int = 30) -> str:
    """For example: "a", "b" and "c"."""
    items = [quoted(name) for name in names]
    if len(items) > limit:
        items = [*items[:limit], f"{len(items) - limit} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def matched(name: str, column: str) -> str:
    """A standard name, with the table's own if that is another."""
    return name if name == column else f"{name} = {quoted(column)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def columns_flag(**mapping: str) -> str:
    """The --columns option for a mapping, quoted if a shell would need that."""
    value = ",".join(f"{name}={column}" for name, column in mapping.items())
    safe = all(character.isalnum() or character in "_=,.-" for character in value)
    return f"--columns {value}" if safe else f'--columns "{value}"'
