"""A fitted model as a row per population, with its bounds and what a reader must know."""

import numpy as np
import polars as pl
from scipy.special import expit

from retex.life.mixtures.bounds import profile_bounds
from retex.life.mixtures.choice import Study
from retex.life.mixtures.likelihood import LOG_SCALES, MAX_SHAPE, MIN_SHAPE, unpack
from retex.life.mixtures.search import UNSEEN, Fits
from retex.life.notes import FEW_FAILURES
from retex.numerics.intervals import normal_score
from retex.numerics.roots import Flags


def population_rows(study: Study, fits: Fits, model: str, confidence: float) -> pl.DataFrame:
    """In order of scale. The defective model has one row: the other units never fail."""
    defective = model == "defective"
    log_scale, log_shape, log_fraction = unpack(fits.theta)
    unseen = (fits.attributed < UNSEEN) & (not defective)
    beta = np.exp(log_shape)
    limited = ~unseen & ((beta > MAX_SHAPE * 0.9999) | (beta < MIN_SHAPE * 1.0001))
    no_scale = unseen | (log_scale <= LOG_SCALES[0]) | (log_scale >= LOG_SCALES[1])
    shown = np.broadcast_to(np.arange(beta.shape[1]) < (1 if defective else 3), beta.shape)
    # Bounds on a population whose shape is held at a limit would be those of that limit.
    wanted = np.stack([~no_scale, ~unseen, shown], axis=-1) & (shown & ~limited)[..., None]
    bounds = profile_bounds(
        study.data.full, fits.groups, fits.theta, wanted, confidence, defective=defective
    )
    log_reference = study.data.log_reference[fits.groups, None]
    figures = {
        "fraction": (np.exp(log_fraction), expit(bounds[:, :, 2])),
        "beta": (np.where(unseen | limited, np.nan, beta), np.exp(bounds[:, :, 1])),
        "eta": (
            np.exp(np.where(no_scale, np.nan, log_scale) + log_reference),
            np.exp(bounds[:, :, 0] + log_reference[..., None]),
        ),
    }
    rivalled = fits.rival > fits.loglik - normal_score(confidence) ** 2 / 2

    def say(where: Flags | np.bool_, sentence: str) -> pl.Expr:
        return pl.when(pl.Series(np.broadcast_to(where, shown.shape)[shown])).then(pl.lit(sentence))

    sentences = [
        say(unseen, "This population was not seen to fail, so its law is unknown."),
        say(
            limited & (beta > 1),
            f"The shape is at its limit of {MAX_SHAPE:g}: these failures cluster at one age, eta."
            " Beta and the bounds are left empty.",
        ),
        say(
            limited & (beta < 1),
            f"The shape is at its limit of {MIN_SHAPE:g}. Beta and the bounds are left empty.",
        ),
        say(no_scale & ~unseen, "The data set no limit on eta."),
        say(
            ~unseen & (fits.attributed < FEW_FAILURES - 1e-6),
            f"This population explains fewer than {FEW_FAILURES} failures: use with caution.",
        ),
        say(
            (np.isnan(bounds).any(axis=-1) & wanted).any(axis=-1),
            "An empty bound means that no limit was found on that side.",
        ),
        say(rivalled[:, None], "Other values fit nearly as well, and may lie outside the bounds."),
    ]
    columns = {
        "index": study.groups[fits.groups, None].astype(np.int64),
        "order": np.where(unseen, np.inf, log_scale),
        "attributed_failures": fits.attributed,
        "loglik": fits.loglik[:, None],
    }
    for name, (estimate, sides) in figures.items():
        columns |= {name: estimate, f"{name}_lower": sides[..., 0], f"{name}_upper": sides[..., 1]}
    table = {name: np.broadcast_to(v, shown.shape)[shown] for name, v in columns.items()}
    return (
        pl.DataFrame(table, nan_to_null=True)
        .with_columns(
            model=pl.lit(model),
            population=pl.col("order").rank("ordinal").over("index").cast(pl.Int64),
            note=pl.concat_str(sentences, separator=" ", ignore_nulls=True).replace("", None),
        )
        .drop("order")
    )
