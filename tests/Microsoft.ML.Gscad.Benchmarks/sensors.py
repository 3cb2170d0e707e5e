"""Runs the tool on recordings of several channels, beside simple methods: sensors.py GSCAD faults|missing FOLDER.

`faults` takes the folder `data` of SKAB, and `missing` the folder `ETT-small` of the Electricity Transformer data.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.covariance import EmpiricalCovariance
from sklearn.linear_model import RidgeCV
from sklearn.metrics import f1_score, recall_score, roc_auc_score

NORMAL_ROWS = 400
IMPUTED_ROWS = 5000
HIDDEN_FRACTION = 0.05


def tool(command, table, *flags):
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(f"{folder}/in.csv", index=False, na_rep="NA")
        subprocess.run([sys.argv[1], command, f"{folder}/in.csv", f"{folder}/out.csv", "--series", *flags], check=True, capture_output=True)
        return pd.read_csv(f"{folder}/out.csv")


def monitored(readings):
    with tempfile.TemporaryDirectory() as folder:
        tool("anomalies", readings[:NORMAL_ROWS], "--save-model", f"{folder}/model.zip")
        scored = tool("anomalies", readings, "--model", f"{folder}/model.zip")
    return scored.AnomalyScore.to_numpy(), scored.IsAnomaly.to_numpy()


def hotelling(readings):
    """The Mahalanobis distance of a mean of five rows, flagged above twice its largest value in training."""
    means = (readings / readings[:NORMAL_ROWS].std()).rolling(5, min_periods=1).mean().fillna(0)
    distances = EmpiricalCovariance().fit(means[5:NORMAL_ROWS]).mahalanobis(means)
    return distances, distances > 2 * distances[5:NORMAL_ROWS].max()


def faults(folder):
    runs = [pd.read_csv(path, sep=";") for path in sorted(folder.glob("*/[0-9]*.csv"))]
    labels = [run.anomaly[NORMAL_ROWS:] for run in runs]
    print("| method | mean AUC | F1 | faulty rows flagged | normal rows flagged |")
    for name, method in [("the tool", monitored), ("Hotelling's T²", hotelling)]:
        scores, flags = zip(*(method(run.drop(columns=["datetime", "anomaly", "changepoint"])) for run in runs))
        area = np.mean([roc_auc_score(truth, score[NORMAL_ROWS:]) for truth, score in zip(labels, scores)])
        truth, flagged = np.concatenate(labels), np.concatenate([run[NORMAL_ROWS:] for run in flags]).astype(float)
        alarms = 1 - recall_score(truth, flagged, pos_label=0)
        print(f"| {name} | {area:.3f} | {f1_score(truth, flagged):.2f} | {recall_score(truth, flagged):.0%} | {alarms:.0%} |")


def interpolated(table):
    return table.interpolate(limit_direction="both")


def regressed(table):
    """Each channel is regressed on the others, and the residuals are interpolated."""
    result = table.copy()
    for name in table:
        others, is_known = interpolated(table.drop(columns=name)), table[name].notna()
        estimates = RidgeCV().fit(others[is_known], table[name][is_known]).predict(others)
        result[name] = estimates + interpolated(table[name] - estimates)
    return result


def each_alone(table):
    return pd.concat([tool("fill", table[[name]]) for name in table], axis=1)


def missing(folder):
    methods = [lambda table: tool("fill", table), each_alone, interpolated, regressed]
    print("| file | run length | the tool | each channel alone | interpolation | regression on the others |")
    for path in sorted(folder.glob("ETTh*.csv")):
        truth = pd.read_csv(path, nrows=IMPUTED_ROWS).drop(columns="date").round(3)
        for run_length in [1, 40]:
            draws = np.random.default_rng(0).random((IMPUTED_ROWS // run_length, truth.shape[1]))
            is_hidden = np.repeat(draws < HIDDEN_FRACTION, run_length, axis=0)
            errors = [((method(truth.mask(is_hidden)) - truth) / truth.std()).to_numpy()[is_hidden] for method in methods]
            print(f"| {path.stem} | {run_length} |", " | ".join(f"{np.sqrt(np.mean(error**2)):.3f}" for error in errors), "|")


{"faults": faults, "missing": missing}[sys.argv[2]](Path(sys.argv[3]))
