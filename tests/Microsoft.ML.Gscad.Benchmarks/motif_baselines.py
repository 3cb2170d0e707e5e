"""Prints the mean F1 of STUMPY, which is told the length and the count, on series of `motifs`: motif_baselines.py LENGTH FILES."""
import sys
import time

import numpy as np
import stumpy
from scipy.optimize import linear_sum_assignment

FEWEST_OF_A_CLASS = 5

# As correlations. Each series gets the one that scores best, which no user can do.
LIMITS = [0.95, 0.9, 0.8, 0.6]


def f1(centres, guesses, length):
    hits = (np.abs(centres[:, None] - guesses) <= length / 2).any(axis=1).sum()
    return 2 * hits / (len(centres) + len(guesses))


def score(series, profile, classes, length, correlation):
    distance = np.sqrt(2 * length * (1 - correlation))
    _, starts = stumpy.motifs(series, profile, max_distance=distance, cutoff=np.inf, max_matches=1000, max_motifs=len(classes))
    motifs = [row[row >= 0] + length / 2 for row in starts]
    scores = np.array([[f1(centres, guesses, length) for guesses in motifs] for centres in classes])
    return scores[linear_sum_assignment(scores, maximize=True)].sum() / len(classes)


def figures(path, length):
    series, truth = np.loadtxt(path), np.loadtxt(path.replace(".csv.gz", "-truth.csv"), delimiter=",")
    classes = [truth[truth[:, 1] == label, 0] for label in np.unique(truth[:, 1])]
    classes = [centres for centres in classes if len(centres) >= FEWEST_OF_A_CLASS]
    start = time.perf_counter()
    profile = stumpy.stump(series, length)[:, 0].astype(float)
    seconds = time.perf_counter() - start
    return max(score(series, profile, classes, length, limit) for limit in LIMITS), seconds


scores, seconds = zip(*(figures(path, int(sys.argv[1])) for path in sys.argv[2:]))
print(f"The mean F1 is {np.mean(scores):.3f}, and the matrix profile takes a median of {np.median(seconds):.1f} seconds.")
