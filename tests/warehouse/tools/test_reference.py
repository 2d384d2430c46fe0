import pytest

from tests.conftest import ROOT
from warehouse.tools.reference import pages


@pytest.mark.parametrize("page", pages())
def test_the_reference_is_not_stale(page):
    written = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert written == pages()[page], "run: python -m warehouse.tools.reference docs"
