"""docs/reference.md is the record of the public interface, which may grow and may not shrink."""

import inspect
import re
from pathlib import Path

import pandas as pd
import pytest

import heights
from docs.make_reference import PAGE, commands, flags_of, function_of, page
from geoid_engine.grids import version
from heights import record
from heights.geoid import job
from heights.store import shelves

ROOT = Path(__file__).parents[1]
TEXT = PAGE.read_text(encoding="utf-8")
COMMANDS = commands()
RENAMED = {"from": "from_", "as": "as_", "scheduler": "executor"}
# In Python these belong to read_table, or to whatever writes the result.
OF_FILES = {"encoding", "sheet", "marks_sheet", "separator", "decimal", "output", "report"}
OF_FILES |= {"output_separator", "output_decimal", "output_encoding"}


def test_page_lists_the_flags_and_keywords_that_there_are():
    assert page() == TEXT, "The interface has changed. If that is meant, run: python docs/make_reference.py"


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_each_flag_is_a_keyword_with_the_same_default(words):
    function, others = function_of(words), {}
    parameters = inspect.signature(function).parameters
    for flag in flags_of(COMMANDS[words]):
        name = flag.names[0][2:].replace("-", "_")
        name = RENAMED.get(name, name)
        if name in parameters and flag.default not in ("", "needed"):
            assert str(parameters[name].default).removesuffix(".0") == flag.default, name
        elif name not in parameters and name not in OF_FILES:
            others[name] = None
    if others:
        # The settings are checked before anything else is, so the one unknown name must be ours.
        needed = [pd.DataFrame() for each in parameters.values() if each.default is each.empty][:-1]
        with pytest.raises((heights.InputError, TypeError)) as refusal:
            function(*needed, **others, nonsense=1)
        assert re.findall(r"[\"'](\w+)[\"']", str(refusal.value)) == ["nonsense"]


def test_only_the_public_names_are_offered():
    for package in heights, heights.geoid:
        assert {name for name in dir(package) if not name.startswith("__")} == set(package.__all__)


def test_page_names_every_environment_variable_of_ours():
    source = [path.read_text(encoding="utf-8") for path in ROOT.glob("[hg]*/**/*.py")]
    assert set(re.findall(r"HEIGHTS_[A-Z]+", "".join(source))) == set(re.findall(r"HEIGHTS_[A-Z]+", TEXT))


def test_page_has_the_versions_of_our_formats():
    section = TEXT.partition("## Our formats")[2]
    stated = [int(number) for number in re.findall(r"\| (\d+) \|\n", section)]
    assert stated == [
        record.FORMAT_VERSION,
        job.FORMAT_VERSION,
        version.FORMAT_VERSION,
        int(shelves.LAYOUT[1:]),
    ]
    assert f"`{version.ATTRIBUTE}`" in section
