"""Settings from keywords and from a TOML job file, checked; and back to a job file."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import tomli_w

from geoid_engine import limits
from geoid_engine.errors import InputError
from geoid_engine.grids.files import local_name
from heights import options
from heights.geoid.settings import ComputeSettings, FieldSettings, Setting
from heights.store.names import is_name

FORMAT_VERSION = 1
MARK = "# Written by heights. It repeats this run: heights geoid compute job.toml"
# Python takes time and memory with the square of the number of parts in a dotted key.
_DOTTED_KEY = re.compile(r"""(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)*+(?:[\w-]*+)""")
_NAMES_CHOICE = (
    "gravity_height_unit",
    "ggm_tide_system",
    "tide_system",
)  # their readers know other spellings
_LISTS = ("region", "gravity_corrections", "gravity_columns", "also", "factors", "control_columns")
_OBJECTS = ("crs", "gravity_crs", "gravity_columns")  # Python may give a CRS or a mapping

Settings = TypeVar("Settings", bound=FieldSettings)


def flag(name: str) -> str:
    return "-o" if name == "output" else "--" + name.replace("_", "-")


def settings_from(
    kind: type[Settings], job: str | os.PathLike[str] | None, keywords: Mapping[str, Any]
) -> Settings:
    """Keywords that are not None take the place of the job file's values."""
    values = {} if job is None else _read(Path(local_name(job)), kind)
    return kind(
        **values | _checked({name: value for name, value in keywords.items() if value is not None}, kind)
    )


def require(settings: FieldSettings, names: Iterable[str]) -> None:
    if missing := [name for name in names if getattr(settings, name) is None]:
        metavars = {each.name: each.metadata["setting"].metavar for each in fields(settings)}
        wanted = ", ".join(f"{flag(name)} {metavars[name]}" for name in missing)
        raise InputError(
            f"The job lacks {wanted}. Give {'it' if len(missing) == 1 else 'them'} as a flag or in a job "
            "file."
        )


def as_record(settings: FieldSettings) -> dict[str, Any]:
    """With absolute paths. What Python gave as an object is None."""

    def stated(value: Any) -> str | None:
        if is_name(value):
            return str(value)
        return str(Path(local_name(value)).absolute()) if isinstance(value, str | os.PathLike) else None

    record = {}
    for each in fields(settings):
        value, paths = getattr(settings, each.name), each.metadata["setting"].paths
        if isinstance(value, list):
            value = None if None in map(stated, value) else [stated(one) for one in value]
        elif paths or isinstance(value, Mapping):
            value = stated(value) if paths else ",".join(f"{key}={name}" for key, name in value.items())
        record[each.name] = value if isinstance(value, list | int | float | None) else str(value)
    return record


def as_job(settings: FieldSettings) -> str:
    """The text of the job file in a run's folder."""
    record = as_record(settings) | {"output": "."}
    lost = [name for name, value in record.items() if value is None and getattr(settings, name) is not None]
    notes = [
        f"# {name} was given as an object in Python. Name a file here to repeat the run." for name in lost
    ]
    kept = {name: value for name, value in record.items() if value is not None}
    return "\n".join([MARK, *notes, tomli_w.dumps({"version": FORMAT_VERSION, **kept})])


def _read(path: Path, kind: type[FieldSettings]) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(limits.JOB_FILE.most + 1)
        limits.JOB_FILE.check(str(path), len(content))
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        parts = (key.count(".") for key in _DOTTED_KEY.findall(text))
        limits.NESTING.check(str(path), max(parts))
        stated = tomllib.loads(text)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read the job file {path}: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save the job file in that encoding.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write each line as key = "value", with a Windows path in '
            "'single quotes'."
        ) from None
    version = stated.pop("version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has version = {version!r}, and this release reads version {FORMAT_VERSION}. Upgrade "
            "heights."
        )
    if text.startswith(MARK) and kind is not ComputeSettings:
        # A run's job serves the other commands too, which write elsewhere. None may pass over its bodies.
        unused = {each.name for each in fields(ComputeSettings)} - {each.name for each in fields(kind)}
        stated = {key: value for key, value in stated.items() if key not in unused - {"bodies"} | {"output"}}
    try:
        values = _checked(
            {key.lower().replace("-", "_"): value for key, value in stated.items()}, kind, in_file=True
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for each in fields(kind):
        if each.metadata["setting"].paths and (value := values.get(each.name)) is not None:
            beside = [_beside(path, one) for one in (value if isinstance(value, list) else [value])]
            values[each.name] = beside if isinstance(value, list) else beside[0]
    return values


def _beside(job: Path, given: str) -> str:
    """A path starts from the job file's folder. The name of fetched data is no path."""
    path = job.parent / local_name(given)
    return given if is_name(given) and not path.exists() else str(path)


def _checked(values: Mapping[str, Any], kind: type[FieldSettings], in_file: bool = False) -> dict[str, Any]:
    known = {each.name: each for each in fields(kind)}
    for name in values:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            remedy = f'Did you mean "{close[0]}"?' if close else f"The settings are: {', '.join(known)}."
            section = " A job file has no [sections]." * (in_file and isinstance(values[name], dict))
            raise InputError(f'There is no setting "{name}".{section} {remedy}')
    return {
        name: _value(name, value, known[name].type, known[name].metadata["setting"], in_file)
        for name, value in values.items()
    }


def _value(name: str, value: Any, kind: Any, setting: Setting, in_file: bool) -> Any:
    import pydantic  # slow to import

    label = name if in_file else flag(name)
    if setting.paths == "several" and not isinstance(value, list | tuple):
        value = [value]
    if name in _LISTS and isinstance(value, list | tuple | np.ndarray):
        value = ("/" if name == "region" else ",").join(map(str, value))
    if not in_file and (setting.paths or name in _OBJECTS):
        return (list(value) or None) if setting.paths == "several" else value
    wanted = {None: kind, "one": str, "several": list[str]}[setting.paths]
    try:
        if isinstance(value, bool):
            raise ValueError
        adapter = pydantic.TypeAdapter(
            wanted, config=pydantic.ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)
        )
        value = adapter.validate_python(
            value.item()
            if isinstance(value, np.generic)
            else str(value)
            if isinstance(value, date)
            else value
        )
    except ValueError:
        raise InputError(f"{label} cannot be {value!r}. It takes {setting.metavar}. {setting.help}") from None
    if ("|" in setting.metavar or setting.metavar.islower()) and name not in _NAMES_CHOICE:
        return options.one_of(label, value, setting.metavar.split("|"))
    return None if value == [] else value
