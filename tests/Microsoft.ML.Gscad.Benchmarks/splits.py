"""Splits public sets into training and test rows, as docs/benchmarks.md describes: splits.py tables|anomalies|series SOURCE OUT.

SOURCE is a copy of the repository that the page names. The sets go to OUT/development and OUT/held-out.
"""
import re
import sys
from pathlib import Path

import arff
import numpy as np

DEVELOPMENT_TABLES = {
    "class": "anneal audiology balance.scale breast.w cmc column3C credit.g diabetes glass heart.c hepatitis ionosphere letter nursery"
    " page.blocks segment sonar spambase tic-tac-toe vehicle",
    "value": "2dplanes ailerons autoprice cal.housing fried housing machine.cpu puma32H triazines",
}
HELD_OUT_TABLES = {
    "class": "autos breast.cancer car colic credit.a cylinder.bands dermatology ecoli heart.h hypothyroid kr.vs.kp lymph mushroom"
    " primary.tumor sick soybean splice vote vowel waveform5000",
    "value": "abalone bank8FM bodyfat cpu.act delta.elevators elevators house8L kin8nm pol puma8NH stock",
}
DEVELOPMENT_ANOMALIES = "aloi campaign celeba fault http landsat magic.gamma musk pendigits satimage-2 smtp thyroid waveform wilt yeast"
HELD_OUT_ANOMALIES = (
    "annthyroid breastw cardiotocography cover donors glass hepatitis internetads lymphography mammography mnist pageblocks pima"
    " shuttle skin spambase stamps vertebral wpbc"
)
HELD_OUT_SERIES = (
    "ACSF1 Beef BeetleFly BirdChicken BME Car CBF Chinatown DiatomSizeReduction ECG200 ECGFiveDays FaceFour Herring"
    " InsectEPGRegularTrain InsectEPGSmallTrain Lightning2 Lightning7 Meat MoteStrain OliveOil Rock ShapeletSim SonyAIBORobotSurface1"
    " SonyAIBORobotSurface2 ToeSegmentation1 ToeSegmentation2 Trace TwoLeadECG UMD Wine"
)
MOST_CATEGORIES = 50
NORMAL_ROWS_PER_ANOMALY = 19


def write(folder, name, labels, rows, training, test):
    order = np.concatenate([training, test])
    is_test = np.arange(len(order)) >= len(training)
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / f"{name}.csv.gz", np.column_stack([is_test, labels[order], rows[order]]), fmt="%.6g", delimiter=",")


def class_numbers(labels):
    return np.unique(labels, return_inverse=True)[1]


def encoded(cells, kind):
    """A number as one column, and a category as one column for each value that occurs."""
    if isinstance(kind, str):
        return [np.array(cells, dtype=float)] if kind != "STRING" else []
    values = sorted(set(cells) - {None, "?"})
    return [np.array(cells) == value for value in values] if len(values) <= MOST_CATEGORIES else []


def repaired(text):
    """The reader refuses a range after a numeric type, a comma that ends a row, and rows that are separated by spaces."""
    header, rows = re.split(r"(?im)^@data\s*$", text)
    header = re.sub(r"(?im)^(@attribute.*\b(?:integer|real))\s*\[.*$", r"\1", header)
    rows = re.sub(r"(?m),\s*$", "", rows) if "," in rows else re.sub(r"(?<=\S)[ \t]+(?=\S)", ",", rows)
    return f"{header}@data{rows}"


def read_table(path, is_regression):
    table = arff.loads(repaired(path.read_text(errors="replace")))
    *columns, labels = zip(*table["data"])
    kinds = [kind for _, kind in table["attributes"]]
    rows = np.column_stack([column for cells, kind in zip(columns, kinds) for column in encoded(cells, kind)])
    return np.array(labels, dtype=float) if is_regression else class_numbers(labels), rows


def tables(source, out):
    parts = [("development", DEVELOPMENT_TABLES, 5000, 0.6), ("held-out", HELD_OUT_TABLES, 6000, 0.7)]
    for part, sets, most_rows, training_fraction in parts:
        for kind, folder in [("class", "classification"), ("value", "regression")]:
            for name in sets[kind].split():
                labels, rows = read_table(source / folder / f"{name}.arff", is_regression=kind == "value")
                order = np.random.default_rng(0).permutation(len(rows))[:most_rows]
                write(out / part, f"{kind}-{name}", labels, rows, *np.split(order, [int(training_fraction * len(order))]))


def development_classes(labels):
    random = np.random.default_rng(0)
    normal, anomalous = (random.permutation(np.flatnonzero(labels == label))[:5000] for label in [0, 1])
    return normal, anomalous, 1000


def held_out_classes(labels):
    order = np.random.default_rng(0).permutation(len(labels))[:6000]
    return order[labels[order] == 0], order[labels[order] == 1], None


def anomalies(source, out):
    paths = {path.stem.split("_", 1)[1].lower(): path for path in source.glob("adbench/datasets/Classical/*.npz")}
    parts = [("development", DEVELOPMENT_ANOMALIES, development_classes), ("held-out", HELD_OUT_ANOMALIES, held_out_classes)]
    for part, names, shuffled_classes in parts:
        for name in names.split():
            stored = np.load(paths[name])
            normal, anomalous, most_tested = shuffled_classes(stored["y"])
            normal_half, anomalous_half = len(normal) // 2, len(anomalous) // 2
            contamination = anomalous[:anomalous_half][: normal_half // NORMAL_ROWS_PER_ANOMALY]
            training = np.concatenate([normal[:normal_half], contamination])
            test = np.concatenate([normal[normal_half:], anomalous[anomalous_half:][:most_tested]])
            write(out / part, name, stored["y"], stored["X"], training, test)


def series(source, out):
    for name in HELD_OUT_SERIES.split():
        training, test = (np.loadtxt(source / "data" / name / f"{name}_{part}.tsv") for part in ["TRAIN", "TEST"])
        table = np.vstack([training, test])
        write(out / "held-out", name, class_numbers(table[:, 0]), table[:, 1:], *np.split(np.arange(len(table)), [len(training)]))


{"tables": tables, "anomalies": anomalies, "series": series}[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
