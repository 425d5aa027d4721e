import shutil

import pytest
from checkout import Checkout


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The whole workflow, run once at the quick scale under a path with a space. Read only."""
    checkout = Checkout.fresh(tmp_path_factory.mktemp("workflow") / "a checkout")
    checkout.snakemake()
    return checkout


@pytest.fixture
def scratch(built):
    """`built`, for a test to damage. It stays at its path, which Snakemake's metadata holds."""
    spare = built.root.with_name("spare")
    shutil.copytree(built.root, spare, symlinks=True)
    yield built
    shutil.rmtree(built.root)
    spare.rename(built.root)
