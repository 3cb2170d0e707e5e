"""Prints the angles of scikit-learn's NMF, which is told the count, on the sets of `components`: component_baselines.py FOLDER."""
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import NMF
from sklearn.preprocessing import normalize

print("| set | angle |")
for path in sorted(Path(sys.argv[1]).glob("*.csv.gz")):
    name = path.name.removesuffix(".csv.gz")
    rows, truth = np.loadtxt(path, delimiter=","), np.loadtxt(path.with_name(f"{name}-truth.csv"), delimiter=",")
    found = NMF(len(truth), init="nndsvda", max_iter=1000, random_state=1).fit(rows.clip(min=0)).components_
    angles = np.degrees(np.arccos((normalize(truth) @ normalize(found).T).clip(max=1)))
    print(f"| {name} | {angles[linear_sum_assignment(angles)].mean():.1f} |")
