import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# No test, and no program that one starts, can reach a provider or the user's cache: `fetch` refuses a mirror
# that is no address, and the fixture `mirror` puts a server on loopback in its place.
os.environ["HEIGHTS_MIRROR"] = "none in tests"
os.environ["HEIGHTS_CACHE"] = str(Path(__file__, "no cache"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and known answers, which is not part of the project."""
    folder = os.environ.get("HEIGHTS_TEST_DATA")
    if not folder:
        pytest.skip("needs real data: set HEIGHTS_TEST_DATA to the folder that holds data/ and cases/")
    assert Path(folder, "data").is_dir(), f"HEIGHTS_TEST_DATA={folder} has no data/ folder"
    return Path(folder)


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="session")
def holdings(samples):
    from tests.providers import Holdings

    return Holdings(samples)


@pytest.fixture
def mirror(holdings, tmp_path, monkeypatch):
    """A server that stands in for the providers, and an empty cache."""
    from tests.providers import Mirror

    with Mirror(holdings) as server:
        monkeypatch.setenv("HEIGHTS_MIRROR", server.address)
        monkeypatch.setenv("HEIGHTS_CACHE", str(tmp_path / "the cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("heights.fetching.transfer.WAITS", (0, 0, 0))
        yield server
