"""The choice among grouping options, against a search that fits every option from scratch."""

import itertools

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize_scalar

from retex.warranty import build_library, fit_life_tables
from retex.warranty.library import grouping
from retex.warranty.library.grouping import choose_grouping, share_blocks

BLOCK = ["product", "component", "technology"]
MIS = np.arange(36)
AGES = np.arange(1, 36)


def growth(beta):
    def integral(age):
        return np.maximum(age, 0.0) ** (beta + 1) / (beta + 1)

    return integral(MIS + 1) - 2 * integral(MIS) + integral(MIS - 1)


class Product:
    """Simulated blocks with exactly these failures. Two in turn are a component's technologies."""

    def __init__(self, failures, seed=0, fixed_shape=None):
        random = np.random.default_rng(seed)
        parts = 1e5 * (1 - MIS / 40)
        self.shares = np.array([(0.8, 0.2)[i % 2] for i in range(len(failures))])
        self.exposure = self.shares[:, None] * parts
        expected = [parts * growth(random.uniform(0.6, 2.5)) for _ in failures]
        self.counts = np.array(
            [random.multinomial(n, e / e.sum()) for n, e in zip(failures, expected, strict=True)]
        )
        blocks = pl.DataFrame(
            [("Lamp", f"C{i // 2:03}", f"T{i % 2}") for i in range(len(failures))],
            BLOCK,
            orient="row",
        ).with_columns(volume_share=self.shares)
        self.tables = blocks.join(pl.DataFrame({"mis": MIS}), how="cross").sort(*BLOCK, "mis")
        self.tables = self.tables.with_columns(
            failures=self.counts.ravel(), exposure=self.exposure.ravel()
        ).drop("volume_share")
        whole = self.tables.group_by("product", "mis").agg(pl.sum("failures")).sort("mis")
        self.laws = fit_life_tables(whole.with_columns(exposure=parts), by=["product"])
        self.fixed_shape = fixed_shape
        self.library, self.curves = build_library(
            self.tables, blocks, self.laws, fixed_shape=fixed_shape
        )[:2]
        self.blocks = self.library.filter(pl.col("component") != "The others")

    def choose(self):
        return choose_grouping(
            self.library, self.curves, self.tables, self.laws, fixed_shape=self.fixed_shape
        )

    def error(self, pooled_too):
        beta, eta = self.laws.select("beta", "eta").row(0)
        pooled = (self.blocks["status"] == "pooled").to_numpy().copy()
        pooled[list(pooled_too)] = True
        counts, exposure = self.counts[pooled], self.exposure[pooled]

        def deviance(shape):
            expected = exposure * growth(shape)
            return -(counts * np.log(expected / expected.sum(axis=1, keepdims=True))).sum()

        shape = self.fixed_shape or beta
        if counts.sum() >= 10:
            shape = minimize_scalar(deviance, bounds=(0.1, 10), options={"xatol": 1e-9}).x
        rates = counts.sum(axis=1) / (exposure @ growth(shape))
        hazard = self.shares[pooled] @ rates * AGES**shape
        curves = self.curves.filter(pl.col("component") != "The others", pl.col("age_months") < 36)
        own = -np.log1p(-curves["unreliability"].to_numpy().reshape(-1, AGES.size))
        hazard += self.shares[~pooled] @ own[~pooled]
        return np.mean((np.exp(-((AGES / eta) ** beta)) - np.exp(-hazard)) ** 2)


@pytest.mark.parametrize(
    ("seed", "few", "fixed_shape"),
    [(0, [9, 5, 0], None), (1, [3, 0], None), (2, [2], 1.7), (3, [], None)],
)
def test_options_match_brute_force(seed, few, fixed_shape):
    product = Product([300, 12, 28, 15, 20, 11, *few], seed, fixed_shape)
    free = np.flatnonzero((product.blocks["status"] == "review").to_numpy())
    errors = {
        subset: product.error(subset)
        for size in range(free.size + 1)
        for subset in itertools.combinations(free, size)
    }
    options, choices = product.choose()
    scores = options["mean_squared_error"].to_list()
    assert scores[:5] == pytest.approx(sorted(errors.values())[:5], rel=1e-3, abs=0)
    all_kept = options.filter(blocks_pooled=0)["mean_squared_error"].item()
    assert all_kept == pytest.approx(errors[()], rel=1e-3, abs=0)
    assert options.filter("recommended")["option"].to_list() == [1]
    advised = {*free[(choices["recommendation"] == "pool").to_numpy()]}
    assert errors[tuple(sorted(advised))] == pytest.approx(min(errors.values()), rel=1e-3, abs=0)
    for block, row in zip(free, choices.iter_rows(named=True), strict=True):
        expected = [errors[tuple(sorted(s))] for s in (advised - {block}, advised | {block})]
        found = [row["error_if_kept"], row["error_if_pooled"]]
        assert found == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_the_greedy_search_ends_where_no_single_change_helps(seed, monkeypatch):
    product = Product([300, 4, *range(11, 24)], seed)
    options, choices = product.choose()
    assert set(options["search"]) == {"greedy"}
    best = options["mean_squared_error"][0]
    assert choices.select(pl.min_horizontal("^error_.*$")).to_series().min() > best * 0.999
    free = np.flatnonzero((product.blocks["status"] == "review").to_numpy())
    advised = free[(choices["recommendation"] == "pool").to_numpy()]
    assert best == pytest.approx(product.error(advised), rel=1e-3, abs=0)
    monkeypatch.setattr(grouping, "MOST_ENUMERATED", 20)
    assert product.choose()[0]["mean_squared_error"][0] <= best * (1 + 1e-6)


def test_a_product_with_no_law_gets_no_advice():
    product = Product([12, 15])
    product.laws = product.laws.with_columns(beta=pl.lit(None, pl.Float64))
    options, choices = product.choose()
    assert options.is_empty()
    assert choices["recommendation"].to_list() == [None, None]


def test_shares_weigh_technologies_and_ignore_blocks_that_never_failed():
    # Every block is observed at the same ages, so at one shape shares are those of the counts.
    product = Product([6, 2, 0, 0, 1, 0])
    shares = share_blocks(product.library, product.curves)
    assert shares["share"].to_list() == pytest.approx([6 / 9, 2 / 9, 0, 0, 1 / 9, 0, 1])
    beta, eta = product.laws.select("beta", "eta").row(0)
    others = shares.filter(component="The others")["unreliability"].item()
    assert others == pytest.approx(-np.expm1(-((35 / eta) ** beta)), rel=1e-4)


def test_the_others_has_a_share_of_exactly_one_when_every_block_is_pooled():
    for seed in range(8):
        product = Product([6, 2, 7, 3, 1, 9, 4, 5, 8, 2, 3, 7], seed)
        shares = share_blocks(product.library, product.curves)
        assert shares.filter(component="The others")["share"].item() == 1
