"""Writes one of the benchmark's seeded data files into the current folder."""

import os
import sys
from typing import BinaryIO

import numpy as np
import polars as pl

import data

random = np.random.default_rng(1369)


def songs() -> np.ndarray:
    """515,345 × 90 correlated features of unlike scales, after a year that depends on them."""
    Z = random.standard_normal((515_345, 90)) + random.standard_normal((515_345, 8)) @ random.standard_normal((8, 90)) / 2
    signal = Z @ (random.standard_normal(90) / np.arange(1, 91)) + np.sin(2 * Z[:, 0]) * Z[:, 1] + np.abs(Z[:, 2])
    year = np.round(1998 + 3 * signal + 8 * random.standard_normal(len(Z)))
    return np.column_stack([year, Z * random.lognormal(3, 1.5, 90)])


def labelled(name: str) -> tuple[np.ndarray, int]:
    """Rows with the label last, and how many of them are for training."""
    if name == "songs":
        return np.roll(songs(), -1, axis=1), 360_742
    y = random.integers(5, size=70_000)
    X = random.standard_normal((len(y), 50))
    if name == "floats":
        # Classes that overlap, in features of unlike scales that are correlated, as measurements are.
        latent = random.standard_normal((len(y), 12)) + 0.7 * random.standard_normal((5, 12))[y]
        X = (X + latent @ random.standard_normal((12, 50))) * random.lognormal(0, 0.5, 50)
    return np.column_stack([X, y]), 60_000


def tv(file: BinaryIO) -> None:
    """129,685 × 4,125: 125 dense columns and about 105 words a row, from eight overlapping topics."""
    from scipy import sparse
    from sklearn.datasets import dump_svmlight_file

    rows = 129_685
    topic = random.integers(8, size=rows)
    dense = np.abs(2 + random.standard_normal((rows, 125)) + 0.3 * random.standard_normal((8, 125))[topic])
    tastes = random.lognormal(0, 1, 4000) * random.lognormal(0, 0.7, (8, 4000))
    words = np.zeros((rows, 112), int)
    for t, taste in enumerate(tastes):
        words[topic == t] = random.choice(4000, (np.sum(topic == t), 112), p=taste / taste.sum())
    bag = sparse.csr_matrix((random.uniform(0.01, 0.2, words.size), (np.repeat(np.arange(rows), 112), words.ravel())), (rows, 4000))
    X = sparse.hstack([dense, bag], "csr")
    X.data = np.round(X.data, 5)
    dump_svmlight_file(X, np.where(topic < 3, 1, -1), file, zero_based=False)


def rare(file: BinaryIO, megabytes: int) -> None:
    """27 measurements a row, of which one row in a thousand is positive."""
    while file.tell() < megabytes * 1e6:
        y = (random.random(50_000) < 0.001).astype(int)
        X = random.standard_normal((len(y), 27)) + y[:, None] * np.linspace(0, 0.9, 27)
        pl.DataFrame(X).with_columns(label=y).write_csv(file, include_header=file.tell() == 0, float_precision=5)


def mixed(file: BinaryIO, rows: int) -> None:
    """24 measurements, a category of 40 values, and two classes."""
    kinds = np.array([f"kind {k}" for k in range(40)])
    while rows > 0:
        X = random.standard_normal((min(rows, 200_000), 24))
        kind = random.integers(len(kinds), size=len(X))
        y = (X[:, 0] + X[:, 1] * X[:, 2] + kind % 3 / 2 + random.standard_normal(len(X)) > 0.5).astype(int)
        pl.DataFrame(X).with_columns(kind=kinds[kind], label=y).write_csv(file, include_header=file.tell() == 0, float_precision=5)
        rows -= len(X)


def write(name: str, file: BinaryIO) -> None:
    if name.endswith(".npy"):
        kind, side = name.removesuffix(".npy").split("-")
        rows, train = labelled(kind)
        np.save(file, (rows[:train] if side == "train" else rows[train:]).astype(np.float32))
    elif name.startswith("x10/"):
        with open(data.real(*name.split("/")[1:]), "rb") as original:
            file.writelines([line for line in original if b"," in line] * 10)
    elif name.startswith("rare-"):
        rare(file, int(name[5:-4]))
    elif name.startswith("mixed-"):
        mixed(file, int(name[6:-4]))
    elif name == "tv.libsvm":
        tv(file)
    elif name == "mnist.csv":
        X, y, _, _ = data.mnist()
        pl.DataFrame(np.column_stack([y, X])).write_csv(file, include_header=False)
    elif name == "songs.parquet":
        pl.DataFrame(songs().round(5)).write_parquet(file, compression="snappy")
    elif name == "songs.csv":
        pl.DataFrame(songs()).write_csv(file, include_header=False, float_precision=5)
    else:
        pl.DataFrame(labelled("floats")[0][:900, -8:]).write_csv(file, float_precision=4)


target = sys.argv[1]
os.makedirs(os.path.dirname(target) or ".", exist_ok=True)
with open(target + ".part", "wb") as output:
    write(target, output)
os.replace(target + ".part", target)
