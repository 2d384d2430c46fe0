"""The populations of every law of the library, as a table."""

import numpy as np
import polars as pl

from retex.warranty.mixtures import likelihood
from retex.warranty.mixtures.choice import WEIBULL, Choice
from retex.warranty.mixtures.likelihood import LEVEL, NEVER, SHAPE
from retex.warranty.weibull.laws import figures

_BIC = ["bic_weibull", "bic_defective", "bic_mixture_2", "bic_mixture_3"]


def population_table(library: pl.DataFrame, keys: pl.DataFrame, choice: Choice) -> pl.DataFrame:
    """`keys` names the blocks of `choice`. Populations are numbered from the shortest lived."""
    by = keys.columns
    single = library.filter(model="weibull").select(*by, "beta", "eta_months", fraction=1.0)
    parts = [single]
    for chosen in choice.mixtures:
        row, population = np.nonzero(chosen.laws[..., LEVEL] > NEVER)
        laws = chosen.laws[row, population]
        log_eta = chosen.samples.log_oldest[row] - laws[:, LEVEL] / laws[:, SHAPE]
        values = figures(
            beta=laws[:, SHAPE],
            eta_months=np.exp(np.minimum(log_eta, 700)),
            fraction=likelihood.fractions(chosen.laws)[row, population],
        )
        parts.append(keys[chosen.blocks[row]].hstack(values))
    scores = keys.hstack(
        figures(
            bic=choice.bic[np.arange(keys.height), choice.model],
            **dict(zip(_BIC, choice.bic.T, strict=True)),
        )
    ).filter(np.isfinite(choice.bic[:, WEIBULL]))
    free = library.filter(~pl.col("shape_fixed"))
    return (
        pl.concat(parts)
        .join(library.filter(pl.col("model").is_not_null()).select(*by, "model"), on=by)
        .join(scores.join(free, on=by, how="semi"), on=by, how="left")
        .sort(*by, "eta_months", "beta")
        .with_columns(population=pl.int_range(1, pl.len() + 1).over(by))
        .select(*by, "model", "population", "fraction", "beta", "eta_months", "bic", *_BIC)
    )
