"""Simulated readings of units that wear: backlights that dim, and cracks that accelerate."""

import numpy as np
import polars as pl


def wear_tables(seed: int = 0) -> dict[str, pl.DataFrame]:
    """The tables degradation and degradation_limits. One backlight is past its threshold."""
    random = np.random.default_rng(seed)
    limits = pl.DataFrame(
        {
            "item": ["Backlight", "Mounting bracket"],
            "threshold": [700.0, 12.0],
            "time_unit": ["hours", "cycles"],
        }
    )
    readings = pl.concat([_backlights(random), _brackets(random)])
    return {"degradation": readings, "degradation_limits": limits}


def _backlights(random: np.random.Generator) -> pl.DataFrame:
    """Luminance in cd/m2 decays exponentially from about 1,000."""
    units = []
    for number in range(1, 21):
        start, life = random.normal(1000, 15), 7000 * random.lognormal(0, 0.2)
        age = life * (1.1 if number == 7 else random.uniform(0.25, 0.88))
        time = np.arange(0, age, 250.0)
        value = start * (700 / start) ** (time / life) + random.normal(0, 5, time.size)
        units.append(_unit("Backlight", f"BL-{number:03}", time, value.round(1)))
    return pl.concat(units)


def _brackets(random: np.random.Generator) -> pl.DataFrame:
    """A crack in mm grows from about 2 by Paris's law with m = 3."""
    units = []
    for number in range(1, 13):
        start, life = random.normal(2, 0.1), 9000 * random.lognormal(0, 0.2)
        time = np.arange(0, life * random.uniform(0.4, 0.92), 400.0)
        value = (start**-0.5 + (12**-0.5 - start**-0.5) * time / life) ** -2
        value += random.normal(0, 0.06, time.size)
        units.append(_unit("Mounting bracket", f"MB-{number:03}", time, value.round(2)))
    return pl.concat(units)


def _unit(item: str, serial: str, time: np.ndarray, value: np.ndarray) -> pl.DataFrame:
    return pl.DataFrame({"item": item, "serial": serial, "time": time, "value": value})
