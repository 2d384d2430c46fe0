"""The text classifier beside TF-IDF with a linear SVM: accuracy on real texts, time on simulated.

python -m benchmarks.text_labels accuracy FILE [ENCODER]
python -m benchmarks.text_labels speed
"""

import functools
import sys
import time

import numpy as np
import polars as pl

from retex.text import label_texts
from retex.text.encoder import Encoder, load_encoder
from tests.retex.text.label_trials import baseline, calibration_error, cross_validate, simulate

# The variants were compared on seeds 0 to 2.
SEEDS = range(100, 110)


def remembering(encoder: Encoder) -> Encoder:
    one = functools.cache(lambda text: encoder([text])[0])
    return lambda texts: np.array([one(text) for text in texts])


def accuracy(file: str, model: str | None = None) -> None:
    encoder = remembering(load_encoder(model)) if model else None
    runs = [cross_validate(pl.read_csv(file), seed, encoder) for seed in SEEDS]
    for name in ("right", "baseline_right"):
        shares = np.array([run[name].mean() for run in runs])
        print(f"{name}: {shares.mean():.3f}, by seed", *shares.round(3))
    trials = pl.concat(runs)
    print(f"calibration error: {np.mean([calibration_error(run) for run in runs]):.3f}")
    for least in (0.5, 0.7, 0.8, 0.9, 0.95):
        kept = trials.filter(pl.col("confidence") >= least)["right"]
        print(f"{least}: to review {1 - len(kept) / trials.height:.1%}, right {kept.mean():.1%}")


def speed() -> None:
    for size in (10_000, 100_000):
        known, new = simulate(1, size // 5, labels=6, noise=0.1), simulate(2, size, labels=6)
        seconds = []
        for method in (label_texts, baseline):
            start = time.process_time()
            method(known, new["text"])
            seconds.append(time.process_time() - start)
        print(f"{size:,} texts: {seconds[0]:.1f} s, x{seconds[0] / seconds[1]:.2f} the baseline")


if __name__ == "__main__":
    {"accuracy": accuracy, "speed": speed}[sys.argv[1]](*sys.argv[2:])
