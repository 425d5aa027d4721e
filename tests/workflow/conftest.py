import shutil

import pytest
from audits import remember_jobs
from checkout import Checkout
from sharing import once


@pytest.fixture(scope="session")
def built(shared_folder):
    """The whole workflow, run once at the quick scale under a path with a space. Read only."""
    root = shared_folder / "a checkout"

    def build():
        shutil.rmtree(root, ignore_errors=True)
        Checkout.fresh(root).snakemake()

    once(shared_folder, "built", build)
    return Checkout(root)


@pytest.fixture(autouse=True)
def _remembered_jobs(monkeypatch, shared_folder):
    remember_jobs(monkeypatch, shared_folder)


@pytest.fixture
def scratch(built, tmp_path):
    """A copy of `built`, for a test to damage."""
    root = shutil.copytree(built.root, tmp_path / built.root.name, symlinks=True)
    yield Checkout(root)
    shutil.rmtree(root)


@pytest.fixture
def unbuilt(tmp_path):
    return Checkout.fresh(tmp_path / "unbuilt")
