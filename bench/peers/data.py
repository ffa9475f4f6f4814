"""The real datasets, read as a careful user of numpy would."""

import os
import pickle
import tarfile
from typing import Iterator

import numpy as np

Split = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
SMALL_MAMMALS, MEDIUM_MAMMALS = 16, 12


def real(*parts: str) -> str:
    return os.path.join(os.environ["MLRUN_DATA"], *parts)


def mnist() -> Split:
    """The files that mlrun reads: those under MLRUN_DATA if there are any, or else the npm package's."""
    import gzip

    def read(name: str, offset: int) -> np.ndarray:
        packed = real("mnist", name + ".gz")
        with gzip.open(packed) if os.path.exists(packed) else open(os.path.join(os.environ["MNIST"], name), "rb") as file:
            return np.frombuffer(file.read(), np.uint8, offset=offset)

    train, test = [read(f"{side}-images-idx3-ubyte", 16).reshape(-1, 784) for side in ("train", "t10k")]
    return train, read("train-labels-idx1-ubyte", 8), test, read("t10k-labels-idx1-ubyte", 8)


def mammals() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Pixels as float32 from 0 to 1; whether each is small; its fine class; whether it is a test image."""
    with tarfile.open(real("cifar100", "cifar-100-python.tar.gz"), "r|gz") as archive:
        files = {os.path.basename(m.name): archive.extractfile(m).read() for m in archive if m.isfile()}
    sides = [pickle.loads(files[name], encoding="latin1") for name in ("train", "test")]
    pixels, coarse, fine = [np.concatenate([side[key] for side in sides]) for key in ("data", "coarse_labels", "fine_labels")]
    kept = np.isin(coarse, [SMALL_MAMMALS, MEDIUM_MAMMALS])
    is_test = np.arange(len(kept)) >= len(sides[0]["data"])
    return pixels[kept] / np.float32(255), (coarse[kept] == SMALL_MAMMALS).astype(int), fine[kept], is_test[kept]


def held_out_pairs(y: np.ndarray, fine: np.ndarray) -> Iterator[np.ndarray]:
    for medium in np.unique(fine[y == 0]):
        for small in np.unique(fine[y == 1]):
            yield np.isin(fine, [medium, small])


def arrays(name: str) -> Split:
    train, test = np.load(f"{name}-train.npy"), np.load(f"{name}-test.npy")
    return np.ascontiguousarray(train[:, :-1]), train[:, -1], np.ascontiguousarray(test[:, :-1]), test[:, -1]
