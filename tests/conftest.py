import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def sources():
    """The mirror of the publishers' files. Without it a test skips, except in CI, where it fails."""
    folder = os.environ.get("SRBDATA_SOURCES")
    if folder and Path(folder).is_dir():
        return Path(folder)
    reason = "needs the publishers' files: set SRBDATA_SOURCES to a mirror of them"
    if os.environ.get("SRBDATA_REQUIRE_SOURCES"):
        pytest.fail(reason)
    pytest.skip(reason)
