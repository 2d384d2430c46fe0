"""Simulated verbatims in three languages. The sentences are model-made."""

import numpy as np
import polars as pl

LANGUAGES = ("en", "fr", "zh")
FAULTS = {
    "dark": (
        ("low beam does not light", "headlamp is dead", "no light at night"),
        ("le feu de croisement ne s'allume pas", "phare éteint", "plus d'éclairage"),
        ("近光灯不亮", "大灯无法点亮", "灯不工作"),
    ),
    "mist": (
        ("mist inside the lamp", "condensation on the lens", "water in the housing"),
        ("buée dans le projecteur", "condensation sur la glace", "eau dans le boîtier"),
        ("大灯内部起雾", "灯罩有水珠", "灯内进水"),
    ),
    "loose": (
        ("lamp rattles", "bracket broken", "noise over bumps"),
        ("le projecteur bouge", "patte cassée", "bruit sur les bosses"),
        ("大灯松动异响", "支架断裂", "颠簸路面有噪音"),
    ),
    "yellow": (
        ("lens has yellowed", "looks dull", "coating peels"),
        ("glace jaunie", "aspect terni", "le vernis pèle"),
        ("灯罩发黄", "外观暗淡", "涂层脱落"),
    ),
    "flicker": (
        ("lamp flickers", "flickering at idle", "a flicker of the beam"),
        ("le phare clignote", "clignotement au ralenti", "ça clignote"),
        ("大灯频繁闪烁", "怠速频繁闪烁", "频繁闪烁严重"),
    ),
}
USUAL = (0.35, 0.3, 0.2, 0.12, 0.03)
FLICKERING = (0, 0, 0, 0, 1)
_OPENINGS = (
    ("", "Customer states that ", "Left side: ", "Right side: ", "After a wash, "),
    ("", "Le client signale que ", "Côté gauche : ", "Côté droit : ", "Après lavage, "),
    ("", "客户反映", "左侧", "右侧", "洗车后"),
)


def verbatims(rng, count, faults=USUAL, languages=(1 / 3,) * 3, **columns):
    """Each language has its own country, unless `country` is given."""
    texts = list(FAULTS.values())
    fault, language = rng.choice(5, count, p=faults), rng.choice(3, count, p=languages)
    rows = zip(
        fault, language, rng.integers(5, size=count), rng.integers(3, size=count), strict=True
    )
    return pl.DataFrame(
        {
            "verbatim": [_OPENINGS[t][o] + texts[f][t][k] for f, t, o, k in rows],
            "country": np.array(["GB", "FR", "CN"])[language],
        }
    ).with_columns(**{name: pl.lit(v) for name, v in ({"age_band": 1} | columns).items()})


def batch(number, own, others):
    sides = [pl.concat(own).with_columns(own=True), pl.concat(others).with_columns(own=False)]
    return pl.concat(sides).with_columns(batch=number)
