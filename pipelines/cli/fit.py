"""`retex fit`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.output import Format, FormatOption, print_frame, tell

_COLUMNS = (
    "group",
    "failures",
    *(f"{name}{side}" for name in ("beta", "eta") for side in ("", "_lower", "_upper")),
    "loglik",
    "fixed_beta",
    "fixed_eta",
    "fixed_eta_lower",
    "note",
)


class Model(StrEnum):
    weibull = "weibull"
    mixture = "mixture"
    defective = "defective"


class Nevada(StrEnum):
    intervals = "intervals"
    exact = "exact"


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Life data, or a Nevada chart.")],
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="A law per value. By mode, other modes are survivors."),
    ] = None,
    model: Annotated[
        Model,
        typer.Option(
            help="mixture: the best by BIC of 1 to 3 populations and defective."
            " defective: only a fraction of the units can fail."
        ),
    ] = Model.weibull,
    confidence: Annotated[float, typer.Option(help="The level of two-sided bounds.")] = 0.9,
    shape: Annotated[
        float | None, typer.Option(help="Also give the scale at this fixed shape (Weibayes).")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="TOML", help="A retex.toml that says how to read FILE.")
    ] = None,
    nevada: Annotated[
        Nevada | None,
        typer.Option(help="A Nevada chart's returns: in intervals (the default) or at exact ages."),
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit Weibull laws to life data, with no workspace."""
    from retex.errors import InputError
    from retex.life import fit_populations, fit_weibull
    from warehouse.life_file import read_life_file

    if shape is not None and model is not Model.weibull:
        raise InputError(f"--shape does not apply to --model {model}", "Leave one of them out.")
    rows, remarks = read_life_file(file, by, settings, nevada.value if nevada else None)
    for remark in remarks:
        tell(remark)
    if model is not Model.weibull:
        laws = fit_populations(rows, model=model.value, confidence=confidence)
        unused = ["^bic_.*$"] if model is Model.defective else []
        print_frame(laws.drop("units", "oldest_age", *unused), form)
        return
    laws = fit_weibull(rows, confidence=confidence, fixed_shape=shape).select(_COLUMNS)
    if form is Format.table and laws["fixed_eta"].is_null().all():
        laws = laws.drop("fixed_beta", "fixed_eta", "fixed_eta_lower")
    print_frame(laws, form)
