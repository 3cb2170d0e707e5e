"""Prints the accuracy of local binary patterns at three radii on the images and splits of `textures`: texture_baselines.py FOLDER."""
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.feature import local_binary_pattern
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

SPLITS = 4


def histogram(image, radius):
    points = 8 * radius
    patterns = local_binary_pattern(image, points, radius, "uniform").astype(int)
    return np.sqrt(np.bincount(patterns.ravel(), minlength=points + 2))


columns = [np.asarray(Image.open(path).convert("L")) for path in sorted(Path(sys.argv[1]).glob("*.png"))]
clean = np.array([np.split(column, len(column) // column.shape[1]) for column in columns])
kinds, numbers = np.indices(clean.shape[:2]).reshape(2, -1)
splits = numbers * SPLITS // clean.shape[1]
for noise in [0, 10]:
    images = np.random.default_rng(1).normal(np.concatenate(clean), noise).round().clip(0, 255).astype(np.uint8)
    rows = np.array([np.concatenate([histogram(image, radius) for radius in [1, 2, 3]]) for image in images])
    model = make_pipeline(StandardScaler(), RidgeClassifierCV(np.logspace(-2, 4, 13)))
    training = [splits == split for split in range(SPLITS)]
    accuracy = np.mean([model.fit(rows[trains], kinds[trains]).score(rows[~trains], kinds[~trains]) for trains in training])
    print(f"With noise of σ = {noise}, the accuracy is {100 * accuracy:.1f}.")
