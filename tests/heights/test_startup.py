"""What is imported, and when."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

import heights
from heights import cli

HEAVY = "numpy", "pandas", "numba", "scipy", "rasterio", "xarray", "pyproj"


def printed(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["geoid", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    script = f"import sys; from heights.cli import app; app({arguments}, standalone_mode=False)"
    assert printed(f"{script}; print([name for name in {HEAVY} if name in sys.modules])").endswith("\n[]\n")


@pytest.mark.parametrize(
    "imports",
    [
        "import heights, pandas",
        "import pandas, heights",
        "import heights, importlib.util; importlib.util.find_spec('pandas'); import pandas",
    ],
)
def test_the_accessor_is_there_whichever_is_imported_first(imports):
    assert "HeightsAccessor" in printed(f"{imports}; print(pandas.DataFrame().heights)")


@pytest.mark.parametrize("package", [heights, heights.geoid])
def test_no_submodule_hides_a_public_name(package):
    names = set(package.__all__) - {"geoid"}
    assert all(callable(getattr(package, name)) for name in names)
    assert names <= set(dir(package))
    with pytest.raises(AttributeError, match="nonsense"):
        _ = package.nonsense


@pytest.mark.parametrize(
    "command",
    [*([name] for name in cli._COMMANDS), *(["geoid", name] for name in cli.geoid._COMMANDS)],
    ids=" ".join,
)
def test_every_listed_command_has_its_own_help(command):
    shown = CliRunner().invoke(cli.app, [*command, "--help"])
    assert shown.exit_code == 0
    assert shown.output.split("Options:")[0].strip().count("\n") >= 2
