"""The sheets are fitted by retex.life, which shares no likelihood with the library."""

import numpy as np
import polars as pl
import pytest

from benchmarks.life_sheets import compare, life_data
from retex.warranty import library_tables
from retex.warranty.block_laws import BLOCK, BlockLaws
from retex.warranty.library.life_sheets import as_life_sheets
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY, growth

MIS = np.arange(37)
FALLING = np.linspace(1, 0.2, MIS.size)
EXPOSURES = {
    "falling": FALLING,
    "level": np.ones(MIS.size),
    "rising": FALLING[::-1],
    "no young parts": FALLING * (MIS >= 12),
    "a band with no analysis": FALLING * ((MIS < 6) | (MIS >= 12)),
}


def table(name, exposure, beta, failed, completed=0.0, seed=0):
    """A share of the parts counts completed months. Of the rest, half leave at 24 months."""
    random, rate = np.random.default_rng(seed), -np.log1p(-failed) / 36**beta
    calendar = exposure * (1 - completed)
    at_limit = calendar * np.select([MIS == 24, MIS == 36], [0.5, 0.5], 0)
    parts = {
        ORDINARY: calendar * np.where(MIS > 24, 0.5, 1) - at_limit,
        AT_LIMIT: at_limit,
        COMPLETED: exposure * completed * (MIS < 36),
    }
    counts = {
        k: random.poisson(e * rate * growth(MIS, k, np.array(beta))) for k, e in parts.items()
    }
    columns = {"mis": MIS, "failures": sum(counts.values()), "exposure": sum(parts.values())}
    for kind, suffix in ((AT_LIMIT, "at_limit"), (COMPLETED, "completed")):
        columns |= {f"failures_{suffix}": counts[kind], f"exposure_{suffix}": parts[kind]}
    names = {"product": "Lamp", "component": name, "technology": "Standard"}
    return pl.DataFrame(names | columns)


def exported(*tables, shares=None):
    tables = pl.concat(tables)
    blocks = tables.select(BLOCK).unique(maintain_order=True)
    blocks = blocks.with_columns(volume_share=pl.Series(shares or [1.0] * blocks.height))
    shapes = pl.DataFrame({"product": ["Lamp"], "beta": [1.5]})
    library, curves, populations = library_tables(
        tables, blocks, shapes, max_populations=1, fit_test_replicates=19
    )
    sheets = as_life_sheets(tables, BlockLaws.read(library, populations))
    return sheets, library, compare(life_data(sheets), library, curves)


@pytest.mark.parametrize("completed", [0, 0.4, 1])
def test_the_sheet_gives_the_law_again_whatever_the_exposure(completed):
    sheets, library, found = exported(
        *(
            table(f"{name} {beta}", 1e5 * exposure, beta, 0.01, completed)
            for name, exposure in EXPOSURES.items()
            for beta in (0.6, 2.5)
        )
    )
    assert found["beta"].to_numpy() == pytest.approx(1, abs=0.02)
    assert found["f36"].to_numpy() == pytest.approx(1, abs=0.01)
    failures = sheets.filter(state="F").group_by(BLOCK).agg(pl.sum("parts")).sort(BLOCK)
    assert failures["parts"].to_list() == library["failures"].to_list()
    assert sheets["parts"].min() > 0
    assert not sheets.select(*BLOCK, "start_months", "end_months", "state").is_duplicated().any()
    falling = pl.col("component").str.starts_with("falling")
    assert sheets.filter(falling)["moved"].sum() == 0
    assert found.filter(falling).select("^.*_width$").to_numpy() == pytest.approx(1, abs=0.05)
    assert sheets.filter(component="no young parts 0.6")["moved"].sum() > 50


def test_a_block_of_which_many_parts_fail():
    exposure = 3000 * np.exp(-0.5 * (MIS / 36) ** 2) * FALLING
    *_, found = exported(table("Motor", exposure, 2.0, 0.4))
    assert found.select("beta", "eta").to_numpy() == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("members", "kind"), [(2, "assumed shape"), (8, "weibull")])
def test_the_others_with_unequal_volumes_and_ages(members, kind):
    shares = [0.1, 1.0] * (members // 2)
    sheets, _, found = exported(
        *(
            table(str(n), 1e5 * share * FALLING * (36 * share + 9 > MIS), 1.5, 1e-4 / share, seed=n)
            for n, share in enumerate(shares)
        ),
        shares=shares,
    )
    pool = found.filter(component="The others").row(0, named=True)
    assert pool["kind"] == kind
    assert [pool["beta"], pool["f36"]] == pytest.approx([1, 1], abs=0.01)
    assert found["f36"].to_numpy() == pytest.approx(1, abs=0.01)
    assert sheets["component"].n_unique() == members + 1


def test_blocks_with_no_failure_have_only_suspensions():
    tables = (table(name, units * FALLING, 1.5, 0) for name, units in (("A", 900), ("B", 50)))
    sheets, library, _ = exported(*tables, shares=[1.0, 0.5])
    assert set(sheets["state"]) == {"S"}
    # With no failure, the library's rate is log(2) over the sum of age ** beta.
    total = (pl.col("parts") * pl.col("end_months") ** 1.5).sum()
    eta = sheets.group_by(BLOCK).agg(eta=(total / np.log(2)) ** (1 / 1.5)).sort(BLOCK)["eta"]
    assert eta.to_list() == pytest.approx(library["eta_months"].to_list(), rel=0.02)
