"""The forecasts of one item: each unit's status, remaining life and note."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from retex.degradation.age import weibull_lives
from retex.degradation.backtest import choose_model
from retex.degradation.paths import fit_lines
from retex.degradation.readings import TOO_FEW, Array, Fit, Readings
from retex.degradation.summary import Lives, summarise

_FIGURES = ("mean", "median", "lower", "upper")
_UNITS_AT_ONCE = 256
_FEW_UNITS = 3


class ItemForecast:
    """`units` and `models` are rows, `curves` frames, and `new` the lives of a new unit."""

    def __init__(self, rows: pl.DataFrame, limit: Mapping[str, Any], confidence: float) -> None:
        self._limit, self._confidence = limit, confidence
        self.units: list[dict[str, Any]] = _units(rows).to_dicts()
        self.models: list[dict[str, Any]] = []
        self.curves: list[pl.DataFrame] = []
        self.new: Lives | None = None
        self._model: str | None = None
        self._fit: Fit | None = None
        for unit in self.units:
            unit |= {"threshold": limit.get("threshold"), "notes": []}
            if unit["age"] > unit["last_time"]:
                unit["notes"].append(
                    f"Counted from its last reading, {unit['age'] - unit['last_time']:g} before"
                    " the last age given."
                )
        read = rows.drop_nulls("value")
        if limit.get("threshold") is not None and read.height:
            self._from_readings(read)
        self._from_age([unit for unit in self.units if "status" not in unit])
        for unit in self.units:
            unit["note"] = " ".join(unit.pop("notes")) or None

    def _from_readings(self, rows: pl.DataFrame) -> None:
        readings = Readings(
            rows["serial"].rle_id().to_numpy().astype(int),
            rows["time"].to_numpy(),
            rows["value"].to_numpy(),
        )
        units = [unit for unit in self.units if unit["readings"]]
        threshold, direction = self._limit["threshold"], self._limit.get("direction")
        sign, doubt = {"rising": 1, "falling": -1}.get(direction or "", 0), ""
        if not sign:
            sign, doubt = _direction(readings, threshold)
        named = None if self._limit.get("model") == "auto" else self._limit.get("model")
        self._model, self._fit, self.models = choose_model(readings, threshold, sign, named)
        beyond = np.where(sign * (readings.value - threshold) >= 0, readings.time, np.inf)
        crossed = np.minimum.reduceat(beyond, readings.first)
        for index in np.flatnonzero(np.isfinite(crossed)):
            _spend(units[index], f"It read past its threshold at age {crossed[index]:g}.{doubt}")
        if self._fit is None:
            return
        working = np.flatnonzero(np.isinf(crossed))
        for start in range(0, working.size, _UNITS_AT_ONCE):
            some = working[start : start + _UNITS_AT_ONCE]
            lives = summarise(self._fit.lives(some), self._confidence)
            self._record([units[index] for index in some], lives, "forecast", self._model)
        self.new = summarise(self._fit.new_lives()[None], self._confidence)

    def _from_age(self, units: list[dict[str, Any]]) -> None:
        beta, eta = self._limit.get("beta"), self._limit.get("eta")
        ages = np.array([unit["last_time"] for unit in units])
        if beta is not None and eta is not None:
            self.new = self.new or weibull_lives(np.zeros(1), beta, eta, self._confidence)
            for unit in units:
                if unit["readings"]:
                    unit["notes"].append(f"Its readings were not used. {self._obstacle()[1]}")
            lives = weibull_lives(ages, beta, eta, self._confidence)
            self._record(units, lives, "age_only", "weibull")
        elif self._fit is not None:
            new = self._fit.new_lives()
            for start in range(0, len(units), _UNITS_AT_ONCE):
                some = slice(start, start + _UNITS_AT_ONCE)
                lives = summarise(new - ages[some, None], self._confidence)
                self._record(units[some], lives, "age_only", self._model)
        else:
            for unit in units:
                unit["status"], why = self._obstacle()
                unit["notes"].append(why)

    def _obstacle(self) -> tuple[str, str]:
        if self._limit.get("threshold") is None:
            return "no_limit", "The item has no threshold."
        for row in self.models:
            if row["model"] == self._limit.get("model") and TOO_FEW not in row["note"]:
                why = row["note"].partition(": ")[2]
                return "no_model", f"The {row['model']} model cannot be fitted: {why}"
        least = "four" if self._limit.get("model") == "power" else "three"
        return "too_few_readings", f"Too few readings: one unit of the item needs {least}."

    def _record(
        self, units: list[dict[str, Any]], lives: Lives, status: str, model: str | None
    ) -> None:
        informed = sum(unit["readings"] > 1 for unit in self.units)
        for index, unit in enumerate(units):
            if lives.spent[index] and status == "forecast":
                unit["model"] = model
                _spend(unit, "Its fitted path is past the threshold, though no reading is.")
            elif lives.spent[index]:
                unit["status"] = "too_few_readings"
                unit["notes"].append("It has no reading, and has outlived the model. Read it.")
            else:
                unit |= {name: float(getattr(lives, name)[index]) for name in _FIGURES}
                unit |= {"status": status, "model": model}
                unit["notes"] += _cautions(unit, lives.never[index], informed)
        serials = pl.Series([unit["serial"] for unit in units], dtype=pl.String)
        owners = np.repeat(np.arange(len(units)), lives.time.shape[1])
        self.curves.append(curve(lives).with_columns(serial=serials.gather(owners)))


def curve(lives: Lives) -> pl.DataFrame:
    names = ("time", "reliability", "density")
    return pl.DataFrame({name: getattr(lives, name).ravel() for name in names})


def _units(rows: pl.DataFrame) -> pl.DataFrame:
    time, value = pl.col("time"), pl.col("value")
    return rows.group_by("serial", maintain_order=True).agg(
        readings=value.count(),
        age=time.max(),
        last_time=time.filter(value.is_not_null()).max().fill_null(time.max()),
        last_value=value.drop_nulls().last(),
    )


def _direction(readings: Readings, threshold: float) -> tuple[int, str]:
    """1 if wear raises the value, else -1; and a warning if the readings start past the limit."""
    starts: Array = readings.value[readings.first]
    # The youngest units are the least likely to have crossed already.
    ages = readings.time[readings.first]
    side = int(np.sign(threshold - np.median(starts[ages <= np.median(ages)])))
    lines = fit_lines(readings, readings.value, np.ones(readings.value.size))
    trend = (lines.slope * lines.leverage).sum()
    error = np.sqrt(lines.squares / max(readings.spare, 1) * lines.leverage.sum())
    if side and (side * trend >= 0 or abs(trend) <= 4 * error):
        return side, ""
    doubt = " The item's readings move away from the threshold: if that is no wear, give direction."
    return (1 if trend >= 0 else -1), doubt


def _spend(unit: dict[str, Any], why: str) -> None:
    unit |= {"status": "past_threshold", **dict.fromkeys(_FIGURES, 0.0)}
    unit["notes"] = [f"No life left. {why}"]


def _cautions(unit: Mapping[str, Any], never: float, informed: int) -> list[str]:
    notes = []
    if unit["model"] != "weibull" and unit["readings"] < 2:
        notes.append("With fewer than two readings, its rate is taken from the other units.")
        if informed < _FEW_UNITS:
            notes.append("They are few, so the spread between units is largely assumed.")
    if never >= 0.001:
        notes.append(f"No mean: the threshold is never reached with probability {never:.1%}.")
    elif np.isnan(unit["mean"]):
        notes.append("No mean: the readings do not rule out a very long life.")
    return notes
