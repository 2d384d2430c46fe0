"""The Weibull functions, against SciPy's law."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from retex import weibull

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AGES = np.array([0, 1e-9, 0.5, 24, 300, 2000])


@pytest.mark.parametrize("beta", [0.3, 1, 2.5])
def test_every_form_keeps_its_digits_however_few_have_failed(beta):
    law = stats.weibull_min(beta, scale=300)
    failed = pytest.approx(law.cdf(AGES), rel=1e-12, abs=0)
    column = weibull.unreliability_column(pl.lit(pl.Series(AGES)), pl.lit(beta), pl.lit(300))
    assert weibull.unreliability(AGES, beta, 300) == failed
    assert pl.select(column).to_series().to_numpy() == failed
    assert weibull.reliability(AGES, beta, 300) == pytest.approx(law.sf(AGES), rel=1e-12, abs=0)
    from_log = weibull.unreliability_from_log_hazard(np.log(-law.logsf(AGES[1:])))
    assert from_log == pytest.approx(law.cdf(AGES[1:]), rel=1e-12, abs=0)


def test_a_hazard_that_overflows_is_certain_failure():
    column = weibull.unreliability_column(1e200, pl.lit(50.0), pl.lit(1.0))
    assert weibull.unreliability(1e200, 50, 1) == pl.select(column).item() == 1
    assert weibull.unreliability_from_log_hazard(np.array(1e4)) == 1


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5])
def test_the_b_life_is_where_the_mixture_reaches_the_share(share):
    rng = np.random.default_rng(0)
    law = np.repeat(np.arange(600), rng.integers(1, 4, 600))
    fraction = rng.uniform(0, 1 / 3, law.size)
    beta, eta = np.exp(rng.uniform([-2.3, -2], [3.9, 30], (law.size, 2))).T
    ages = weibull.b_life(share, law, fraction, beta, eta)
    reached = np.bincount(law, fraction) > share
    with np.errstate(over="ignore"):
        failed = np.bincount(law, fraction * stats.weibull_min.cdf(ages[law], beta, scale=eta))
    assert (np.isfinite(ages) == reached).all()
    assert failed[reached] == pytest.approx(share, rel=1e-10)


def test_a_b_life_beyond_the_largest_float_is_empty():
    ages = weibull.b_life(0.9, np.array([0]), *np.array([[1.0], [0.02], [1e300]]))
    assert np.isnan(ages).all()


def test_no_law_has_no_b_life():
    assert weibull.b_life(0.1, np.zeros(0, int), *np.zeros((3, 0))).size == 0
