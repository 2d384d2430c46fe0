import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the product, which a test may edit."""
    folder = tmp_path_factory.mktemp("source")
    for package in ("assets", "pipelines", "retex", "schemas", "warehouse"):
        shutil.copytree(ROOT / package, folder / package)
    shutil.copy(ROOT / "dagster.yaml", folder)
    return folder


@pytest.fixture(scope="module")
def run_copy(source):
    """Runs a module of that copy, which must succeed."""

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=source,
            env=os.environ | {"PYTHONPATH": str(source)},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert done.returncode == 0, done.stderr

    return run
