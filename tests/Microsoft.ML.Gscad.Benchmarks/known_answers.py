"""Writes the held-out sets of mixtures, motifs and textures: known_answers.py mixtures|motifs|textures SOURCES OUT.

SOURCES holds a copy of each repository that docs/benchmarks.md names, in a folder with the repository's name.
"""
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
import wfdb
from PIL import Image
from scipy.io import loadmat

DEVELOPMENT_RECORDS = "100 102 106 109 118 119 200 208 214 217 221 233".split()
RECORD_SAMPLES = 43_200
BEAT_LENGTH = 216

# Beats that start above the ventricles have the normal shape.
BEAT_SHAPES = {symbol: shape for shape, symbols in enumerate(["NAaJSej", "L", "R", "V", "E", "F", "/", "f"]) for symbol in symbols}
SPLICED_SETS = ["BME", "ECG200", "Fungi", "PowerCons", "SwedishLeaf"]
SPLICED_CLASSES = 4
INSTANCES_PER_CLASS = 15
WALK_STEP = 0.05


def write(out, name, values, truth):
    np.savetxt(out / f"{name}.csv.gz", values, fmt="%.6g", delimiter=",")
    np.savetxt(out / f"{name}-truth.csv", truth, fmt="%.6g", delimiter=",")


def mixtures(sources, out):
    scenes = sources / "Hyperspectral-Unmixing-Models"
    moffett = loadmat(scenes / "Datasets/moffett.mat")
    write(out, "moffett", moffett["Y"].T, moffett["GT"])
    gulfport = loadmat(scenes / "IEEE_TGRS_MUNet-main/data/muffle_dataset_130_90.mat")
    write(out, "gulfport", gulfport["Y"].reshape(-1, len(gulfport["M"])), gulfport["M"].T)

    raman = loadmat(sources / "nmfbook/data sets/RamanSMCR.mat")
    clean = (raman["W"] @ raman["H"]).T
    write(out, "raman", np.random.default_rng(0).normal(clean, 0.01 * np.sqrt(np.mean(clean**2))), raman["W"].T)

    runs = rdata.read_rda(sources / "ALS/data/multiex.rda")
    write(out, "gc-ms", np.vstack([runs["d1"], runs["d2"]]), np.asarray(runs["S"]).T)

    # Only the concentrations are given, so the true spectra are their least-squares fit.
    solutions = rdata.read_rda(sources / "mdatools/data/simdata.RData")["simdata"]
    spectra, amounts = (np.vstack([solutions[f"{part}.c"], solutions[f"{part}.t"]]) for part in ["spectra", "conc"])
    write(out, "uv", spectra, np.linalg.lstsq(amounts, spectra, rcond=None)[0])

    tumours = sources / "MuSiCal/examples/data"
    counts, signatures = (pd.read_csv(tumours / f"simulated_example.Skin.Melanoma.{part}.csv", index_col=0) for part in ["X", "W_true"])
    write(out, "melanoma", counts.T, signatures.T)


def heartbeats(record):
    notes = wfdb.rdann(str(record), "atr")
    is_inside = (notes.sample >= BEAT_LENGTH / 2) & (notes.sample <= RECORD_SAMPLES - BEAT_LENGTH / 2)
    beats = zip(notes.sample[is_inside], np.array(notes.symbol)[is_inside])
    truth = [(centre, BEAT_SHAPES[symbol]) for centre, symbol in beats if symbol in BEAT_SHAPES]
    return wfdb.rdrecord(str(record), sampto=RECORD_SAMPLES).p_signal[:, 0], truth


def spliced(table):
    """Instances in random order, each after a random walk of one to two lengths."""
    random = np.random.default_rng(0)
    labels = np.unique(table[:, 0])[:SPLICED_CLASSES]
    instances = np.vstack([table[table[:, 0] == label][:INSTANCES_PER_CLASS] for label in labels])
    length = table.shape[1] - 1
    series, truth = [0.0], []

    def walk():
        series.extend(series[-1] + np.cumsum(random.normal(0, WALK_STEP, random.integers(length, 2 * length))))

    for instance in random.permutation(instances):
        walk()
        truth.append((len(series) + length // 2, instance[0]))
        series.extend(series[-1] + (instance[1:] - instance[1]) / instance[1:].std())
    walk()
    return series, truth


def motifs(sources, out):
    for header in sorted((sources / "mit-bih_ecg_recognition/ecg_data").glob("???.hea")):
        if header.stem not in DEVELOPMENT_RECORDS:
            write(out, f"ecg-{header.stem}", *heartbeats(header.with_suffix("")))
    for name in SPLICED_SETS:
        folder = sources / "Time-Series-Classification-based-on-KNN/data" / name
        table = np.vstack([np.loadtxt(folder / f"{name}_{part}.tsv") for part in ["TRAIN", "TEST"]])
        write(out, f"spliced-{name.lower()}", *spliced(table))


def textures(sources, out):
    for material in (sources / "Texture-Classification-Based-on-Filter-Banks/KTH_TIPS_GRAY").iterdir():
        paths = np.random.default_rng(0).permutation(sorted(material.glob("*.png")))[:80]
        images = [np.asarray(Image.open(path).convert("L").resize((100, 100), Image.BOX)) for path in paths]
        Image.fromarray(np.vstack(images)).save(out / f"{material.name}.png")


Path(sys.argv[3]).mkdir(parents=True, exist_ok=True)
{"mixtures": mixtures, "motifs": motifs, "textures": textures}[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
