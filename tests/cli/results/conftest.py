import shutil

import pytest
from audits import remember_jobs, small_run
from released import released_results


@pytest.fixture(autouse=True)
def _quick_and_outside_any_project(monkeypatch, tmp_path, shared_folder):
    remember_jobs(monkeypatch, shared_folder)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    released_results(folder)
    small_run(folder / "small")
    return folder


@pytest.fixture
def released(originals, tmp_path):
    """A copy of the first release's results."""
    return shutil.copytree(originals / "results", tmp_path / "released")


@pytest.fixture
def small(originals, tmp_path):
    """A copy of one table that today's code made, with all that it rests on."""
    return shutil.copytree(originals / "small", tmp_path / "small")
