import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def require(found, what):
    """Skip a test that lacks something, except in CI, where every test must run."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("RETEX_TEST_DATA", ROOT.parent / "shared" / "data"))
    require(folder.is_dir(), "the public data sets; set RETEX_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def program():
    """Finds a program on the PATH."""
    return lambda name: require(shutil.which(name), f"the program {name}")
