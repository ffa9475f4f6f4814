"""Times shap on given trees and rows: `shap_peer.py FILE`. It prints its best seconds, and how far its values are from those in the file."""

import json
import sys
import time

import numpy as np
import shap

REPEATS = 3


def main(file: str) -> None:
    with open(file, encoding="utf-8") as source:
        given = json.load(source)
    trees = [{name: np.array(cells) for name, cells in tree.items()} for tree in given["trees"]]
    rows = np.array(given["rows"], dtype=float)
    explainer = shap.TreeExplainer({"trees": trees})
    seconds = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        values = explainer.shap_values(rows, check_additivity=False)
        seconds.append(time.perf_counter() - started)
    explained = values.reshape(len(rows), rows.shape[1], -1)[np.arange(len(rows)), :, given["targets"]]
    print(json.dumps({"seconds": min(seconds), "gap": float(np.abs(explained - given["contributions"]).max())}))


if __name__ == "__main__":
    main(sys.argv[1])
