import os

import pytest
from reference import POWHEG_EVENTS, shared

import memnlo_bridge as mb


def pytest_configure():
    """The test processes fill the cores, so that threads would only wait for each other."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Cross sections are computed afresh in each test run, and never touch the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MEMNLO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def nnpdf30():
    return str(shared("pdf/NNPDF30_nlo_as_0118"))


@pytest.fixture(scope="session")
def signal_events():
    """POWHEG events with kappa_lambda = 1, after the default detector and selection."""
    return mb.read_events(POWHEG_EVENTS)
