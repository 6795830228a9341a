import shutil

import pytest

from tests.children import Children


@pytest.fixture(scope="session")
def children():
    forking = Children()
    yield forking
    forking.close()


@pytest.fixture
def folder(samples, tmp_path, monkeypatch):
    """The working folder, which holds a copy of the samples."""
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
