"""Prints the ROC AUC of five nearest neighbours and of an isolation forest on the sets of `adbench`: anomaly_baselines.py FOLDER."""
import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import StandardScaler


def areas(training, test, labels):
    scaler = StandardScaler().fit(training)
    training, test = scaler.transform(training), scaler.transform(test)
    distances = NearestNeighbors(n_neighbors=5).fit(training).kneighbors(test)[0][:, -1]
    isolation = -IsolationForest(random_state=1).fit(training).score_samples(test)
    return [roc_auc_score(labels, distances), roc_auc_score(labels, isolation)]


print("| set | clean: 5-NN | clean: forest | contaminated: 5-NN | contaminated: forest |")
for path in sorted(Path(sys.argv[1]).glob("*.csv.gz")):
    table = np.loadtxt(path, delimiter=",")
    is_test, labels, rows = table[:, 0] == 1, table[:, 1], table[:, 2:]
    clean = areas(rows[~is_test & (labels == 0)], rows[is_test], labels[is_test])
    contaminated = areas(rows[~is_test], rows[is_test], labels[is_test])
    print("|", path.name.removesuffix(".csv.gz"), "|", " | ".join(f"{area:.3f}" for area in clean + contaminated), "|")
