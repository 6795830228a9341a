"""The manual's examples run as written, what it names exists, and the samples are what their script makes."""

import csv
import io
import pkgutil
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

from docs.make_reference import PAGE as REFERENCE
from docs.make_reference import commands
from heights.cli import app
from heights.geoid import job, settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "samples/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", flags=re.DOTALL)
# Lines that install the project or test it are run by .ci/run, and the benchmarks are too long to run.
NOT_RUN_HERE = re.compile(r"python3? -m (venv|tests\.benchmarks)|(\.venv/bin/)?(pip|tox)\b|\. \.venv")


def text_of(page):
    return page.read_text(encoding="utf-8").replace("\\\n", "")


def examples(page):
    return [
        (language, code) for language, code in BLOCK.findall(text_of(page)) if language in ("sh", "python")
    ]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def header_of(text):
    return set(next(csv.reader(io.StringIO(text)), ()))


def run_commands(script):
    """Gives the columns of the tables that went to standard output."""
    columns = set()
    for line in (part.strip() for part in re.split(r"\n|&&", script)):
        if not line or NOT_RUN_HERE.match(line):
            continue
        program, *words = shlex.split(line, comments=True)
        assert program in ("heights", ".venv/bin/heights"), line
        if words == ["sample"]:
            shutil.rmtree("samples")
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0 and "Warning" not in done.stderr, f"{line}\n{done.stderr}"
        if words[0] not in ("fetch", "info", "sample", "--help"):
            columns |= header_of(done.stdout)
    return columns


def columns_in(folder):
    return {name for path in folder.rglob("*.csv") for name in header_of(path.read_text(encoding="utf-8"))}


@pytest.mark.filterwarnings("error::heights.HeightsWarning")
@each([page for page in PAGES if examples(page)])
def test_examples_run_without_a_warning_and_give_the_columns_of_the_reference(
    page, samples, tmp_path, monkeypatch, request
):
    shutil.copytree(samples, tmp_path / "samples")
    shutil.copy(samples / "benchmarks.csv", tmp_path / "marks.csv")  # the reader's own table
    monkeypatch.chdir(tmp_path)
    if any(re.search(r"heights.fetch", code) for _, code in examples(page)):
        request.getfixturevalue("mirror")
    names, columns = {}, set()
    for language, code in examples(page):
        if language == "sh":
            columns |= run_commands(code)
        else:
            exec(code, names)
    tables = [value for value in names.values() if isinstance(value, pd.DataFrame) and "status" in value]
    assert all((table.status == "ok").all() for table in tables if "licence" not in table)

    section = text_of(REFERENCE).partition("## Columns")[2].partition("\n## ")[0]
    known = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", section)))) | columns_in(samples)
    written = columns | columns_in(tmp_path)
    unlisted = {name for name in written - known if re.sub("(_sigma|_input)+$", "", name) not in known}
    assert not unlisted


def spans(page):
    """Inline code, and the lines of the blocks that are not run."""
    text = text_of(page)
    shown = [code for language, code in BLOCK.findall(text) if language in ("text", "")]
    inline = re.findall(r"`([^`]+)`", BLOCK.sub("", text))
    return [" ".join(span.split()) for span in (*inline, *"".join(shown).splitlines())]


@pytest.fixture(scope="module")
def flags():
    return {
        " ".join(words): {"--help", *(name for each in command.params for name in each.opts)}
        for words, command in commands().items()
    }


@each(PAGES)
def test_commands_and_flags_that_are_only_mentioned_exist(page, flags):
    # A flag on its own may also be a benchmark's, or Dask's.
    benchmarks = "".join(map(text_of, (ROOT / "tests/benchmarks").glob("*.py")))
    anywhere = {"--version", "--memory-limit", *re.findall(r'"(--[\w-]+)', benchmarks)}.union(*flags.values())
    for span in spans(page):
        used = set(re.findall(r"(?<!\S)--[a-z][a-z0-9-]*[a-z0-9](?![\w*-])", span))
        if found := re.match(r"heights ((?:geoid )?[a-z][a-z-]*)", span):
            assert found[1] == "geoid" or (found[1] in flags and used <= flags[found[1]]), span
        elif span.startswith("-"):
            assert used <= anywhere, span


@each(PAGES)
def test_modules_and_files_that_are_mentioned_exist(page):
    for span in spans(page):
        for name in re.findall(r"(?<![\w./])(?:heights|geoid_engine)(?:\.\w+)+", span):
            if not name.endswith((".csv", ".html")):
                assert resolved(name) is not None
        for name in re.findall(r"-m (tests[\w.]*)", span):
            assert list(ROOT.glob(name.replace(".", "/") + "*")), span
        for path in re.findall(r"(?<![\w./%\\~])(?:heights|geoid_engine|tests|docs|samples)/[\w./]*", span):
            assert (ROOT / path).exists(), span


def resolved(name):
    """A function such as heights.gnss hides the package of its name."""
    try:
        return pkgutil.resolve_name(name.replace(".", ":", 1))
    except AttributeError:
        return pkgutil.resolve_name(name)


@each([page for page in PAGES if "```toml" in text_of(page)])
def test_job_files_are_accepted(page, tmp_path):
    for code in (code for language, code in BLOCK.findall(text_of(page)) if language == "toml"):
        (tmp_path / "job.toml").write_text(code, encoding="utf-8")
        assert job.settings_from(settings.ComputeSettings, tmp_path / "job.toml", {}).region


@each(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        if not target.startswith("https://"):
            text = (page.parent / (target or page.name)).read_text(encoding="utf-8", errors="replace")
            headings = [
                re.sub(r"[^\w-]", "", line.lower().replace(" ", "-")) for line in re.findall(r"#+ (.*)", text)
            ]
            assert not anchor or anchor in headings, f"{target}#{anchor}"


def test_readme_lists_every_page():
    linked = set(re.findall(r"\]\((docs/[\w-]+\.md)", text_of(ROOT / "README.md")))
    assert linked == {page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").glob("*.md")}


def test_script_makes_the_committed_samples(samples, tmp_path):
    runpy.run_path(samples / "make_samples.py")["make"](tmp_path)
    for path in samples.glob("*.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / path.name), pd.read_csv(path), rtol=0, atol=0.011
        )
    for path in samples.glob("*.tif"):
        with rasterio.open(tmp_path / path.name) as made, rasterio.open(path) as kept:
            np.testing.assert_allclose(made.read(), kept.read(), atol=1e-4)
