import importlib.metadata
import shutil

import pytest

from warehouse.core import cache

SOURCES = [
    "assets/ingest.py",
    "retex/life/records.py",
    "schemas/base.py",
    "warehouse/core/macros.sql",
    "warehouse/render/static/page.css",
]
fresh_version = cache.code_version.__wrapped__


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A small stand-in for the product's source."""
    for name in [*SOURCES, "warehouse/__init__.py"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("first")
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", SOURCES)
def test_the_code_version_follows_the_content_and_the_name_of_each_file(source, name):
    versions = {fresh_version()}
    (source / name).write_text("other")
    versions.add(fresh_version())
    (source / name).rename((source / name).with_stem("renamed"))
    assert len(versions | {fresh_version()}) == 3


def test_the_code_version_follows_a_library(source, monkeypatch):
    before, installed = fresh_version(), importlib.metadata.version
    monkeypatch.setattr(
        importlib.metadata, "version", lambda name: "99" if name == "duckdb" else installed(name)
    )
    assert fresh_version() != before


def test_the_code_version_ignores_bytecode_and_hidden_files(source):
    before = fresh_version()
    (source / "schemas/__pycache__").mkdir()
    (source / "schemas/__pycache__/base.cpython-311.pyc").write_text("compiled")
    (source / "schemas/.base.py.swp").write_text("being edited")
    assert fresh_version() == before


def test_the_code_version_fails_if_a_package_has_moved(source):
    shutil.rmtree(source / "schemas")
    with pytest.raises(FileNotFoundError, match="schemas holds no Python source"):
        fresh_version()
