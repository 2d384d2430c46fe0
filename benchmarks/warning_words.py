"""How often words are listed for a sound batch, and found for a bad one.

python -m benchmarks.warning_words [WORK_ORDERS.csv COLUMN]

With a file of real texts, batches are also drawn from it at random.
"""

import sys

import numpy as np
import polars as pl

from retex.text.standing_out import words_standing_out
from tests.retex.text.complaints import FLICKERING, batch, verbatims

BATCHES = 200
SEED = 100
_REFERENCE = 1000


def listed(batches: list[pl.DataFrame], pattern: str = "") -> str:
    found = words_standing_out(pl.concat(batches)).filter(pl.col("word").str.contains(pattern))
    return f"{found['batch'].n_unique() / len(batches):.1%}"


def main() -> None:
    rng = np.random.default_rng(SEED)
    english = (0.8, 0.1, 0.1)
    for name, own, others in [
        ("Sound", {}, {}),
        ("Sound, sold in France", {"languages": (0.05, 0.9, 0.05)}, {"languages": english}),
        (
            "Sound, sold in France, with no country",
            {"languages": (0.05, 0.9, 0.05), "country": "All"},
            {"languages": english, "country": "All"},
        ),
    ]:
        batches = [
            batch(n, [verbatims(rng, 200, **own)], [verbatims(rng, _REFERENCE, **others)])
            for n in range(BATCHES)
        ]
        print(f"{name}: any word for {listed(batches)}")
    for usual, extra in [(10, 10), (20, 20), (200, 30), (60, 60)]:
        batches = [
            batch(
                n,
                [verbatims(rng, usual), verbatims(rng, extra, FLICKERING)],
                [verbatims(rng, _REFERENCE)],
            )
            for n in range(BATCHES)
        ]
        shares = [
            listed(batches, p) for p in ("flicker|clignot|闪烁", "flicker", "clignot", "闪烁")
        ]
        print(f"{extra} more on {usual}: named in any language, then in each:", *shares)
    if len(sys.argv) > 2:
        texts = pl.read_csv(sys.argv[1], infer_schema=False)[sys.argv[2]].drop_nulls()
        draws = [
            texts.gather(rng.permutation(texts.len())[: 200 + _REFERENCE])
            .to_frame("verbatim")
            .with_columns(country=None, age_band=None)
            for _ in range(BATCHES)
        ]
        batches = [batch(n, [rows[:200]], [rows[200:]]) for n, rows in enumerate(draws)]
        print(f"Real texts, drawn at random: any word for {listed(batches)}")


if __name__ == "__main__":
    main()
