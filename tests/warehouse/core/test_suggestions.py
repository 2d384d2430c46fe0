import pytest

from warehouse.core.suggestions import suggestions

KNOWN = [
    "LED module",
    "LED driver",
    "Seal",
    "beta",
    "eta_months",
    "component_library",
    "散热风扇总成",
]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("SEEL", ["Seal"]),
        ("led", ["LED driver", "LED module"]),
        ("eta", ["eta_months"]),
        ("Seal of the outer lens", ["Seal"]),
        ("风扇", ["散热风扇总成"]),
        ("monts", ["eta_months"]),
        ("librari", ["component_library"]),
        ("Windscreen", []),
    ],
)
def test_suggestions(name, expected):
    assert suggestions(name, KNOWN) == expected
