"""The tutorial's files and commands are taken from the page itself."""

import contextlib
import re
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from markdown_it import MarkdownIt
from scipy import integrate, optimize, stats

from tests.conftest import ROOT
from tests.helpers import published, retex


def run(command):
    program, *arguments = shlex.split(command)
    assert program == "retex"
    done = retex(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The workspace after the last step, and each command's output, as shown and as printed.

    A block with a title is a file, `sh` is a command, and `console` is a command with its output.
    """
    folder = tmp_path_factory.mktemp("tutorial").resolve()
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    shown, printed = {}, {}
    with contextlib.chdir(folder):
        for block in (token for token in MarkdownIt().parse(page) if token.type == "fence"):
            if title := re.search(r'title="(.+)"', block.info):
                Path(title[1]).write_text(block.content, encoding="utf-8")
            elif block.info == "sh":
                run(block.content)
            else:
                command, output = block.content.removeprefix("$ ").split("\n", 1)
                shown[command], printed[command] = output, run(command).replace(str(folder), "...")
    return folder / "lamps", shown, printed


def test_each_command_prints_what_the_page_shows(followed):
    _, shown, printed = followed
    assert [command.split()[1] for command in shown] == ["check", "refresh", "query", "query"]
    assert printed == shown


def test_the_warnings_are_the_three_that_the_page_describes(followed):
    warnings = published(followed[0], "notices").filter(severity="warning")
    assert sorted(warnings["code"]) == ["blocks_under_review", "rows_rejected", "warranty_assumed"]


def test_the_law_agrees_with_a_fit_by_scipy(followed):
    workspace = followed[0]
    production, claims, analyses, codes = (
        pl.read_csv(workspace / "inbox" / table / "*.csv", try_parse_dates=table == "claims")
        for table in ("production", "claims", "analyses", "failure_codes")
    )
    sold, repaired = (
        pl.col(name).dt.year() * 12 + pl.col(name).dt.month()
        for name in ("sale_date", "repair_date")
    )
    claims = claims.with_columns(age=repaired - sold).filter(pl.col("age") >= 0)
    led = analyses.join(codes, on="failure_code").filter(component="LED module")
    failures = np.bincount(led.join(claims, on="claim_id")["age"], minlength=24)

    # Every lamp was watched from month 0 to month 23, and the same share was analysed at all ages.
    claimed = np.bincount(claims["age"], minlength=24)
    at_risk = production["quantity"].sum() - claimed.cumsum() + claimed / 2
    exposure = at_risk * analyses.height / claims.height

    def loglik(beta, eta):
        def hazard_in_each_month(sale_day):
            month_ends = np.maximum(np.arange(25) - sale_day, 0)
            return np.diff((month_ends / eta) ** beta)

        hazard, _ = integrate.quad_vec(hazard_in_each_month, 0, 1)
        return stats.poisson.logpmf(failures, exposure * hazard).sum()

    def best_scale(beta):
        found = optimize.minimize_scalar(lambda x: -loglik(beta, np.exp(x)), bounds=(3, 12))
        return np.exp(found.x), -found.fun

    beta = optimize.minimize_scalar(lambda shape: -best_scale(shape)[1], bounds=(1, 6)).x
    eta, peak = best_scale(beta)
    floor = peak - stats.chi2.ppf(0.9, 1) / 2
    lower, upper = (
        optimize.brentq(lambda shape: best_scale(shape)[1] - floor, beta, end, xtol=1e-5)
        for end in (1, 9)
    )

    law = published(workspace, "component_library").filter(component="LED module")
    assert law.select("beta", "eta_months", "beta_lower", "beta_upper").row(0) == pytest.approx(
        (beta, eta, lower, upper), rel=1e-3
    )
    curve = published(workspace, "reliability_curves").filter(component="LED module", age_months=23)
    share_failed = stats.weibull_min.cdf(23, beta, scale=eta)
    assert curve["unreliability"].item() == pytest.approx(share_failed, rel=1e-3)
