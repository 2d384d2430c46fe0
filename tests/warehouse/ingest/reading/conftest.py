import pytest

from schemas.delivered.warranty import Claims
from tests.saving import Save
from warehouse.ingest.reading import ReadingSettings, read_table


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes from a file with no extension, as the archive keeps it."""

    def read(content, table=Claims, name="a.csv", profile=None, keep_unknown=False, **settings):
        path = tmp_path / "archived"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if profile:
            settings["profiles"] = {"oem": {"files": "*", **profile}}
        settings = ReadingSettings(**settings)
        return read_table(path, table, settings, name=name, keep_unknown=keep_unknown)

    return read


@pytest.fixture(scope="session")
def save():
    return Save
