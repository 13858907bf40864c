import os
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# Before matplotlib is loaded. On Windows and Macs, its default would make a window for each figure.
os.environ["MPLBACKEND"] = "agg"

DATA = Path(os.environ.get("BUBBLEVIS_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def real_data():
    """Return a function giving the path of a real file; it skips the test if that is absent."""

    def find(relative):
        path = DATA / relative
        if not path.exists():
            pytest.skip(f"real data not found: {relative} (set BUBBLEVIS_DATA to its folder)")
        return path

    return find


@pytest.fixture(autouse=True)
def own_state(tmp_path_factory, monkeypatch):
    """Keep what the window remembers out of the user's folder, and apart for each test."""
    monkeypatch.setenv("BUBBLEVIS_STATE", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))


def pytest_collection_modifyitems(items):
    """Start the longest test first, so that no core waits for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_window.py")
