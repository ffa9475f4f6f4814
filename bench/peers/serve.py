"""Times single rows through scikit-learn: `serve.py FILE LABEL MODEL`, where MODEL is knn or a forest's depth."""

import json
import statistics
import sys
import time

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier

CALLS = 200


def peak_memory() -> dict[str, int]:
    if sys.platform == "win32":
        return {}
    import resource

    return {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)}


def main(file: str, label: int, kind: str) -> None:
    # A call costs scikit-learn the same however many rows trained a forest, so a part of them will do.
    table = np.loadtxt(file, delimiter=",", skiprows=1, max_rows=10_000, dtype=str)
    rows = np.delete(table, label, axis=1).astype(np.float32)
    is_knn = kind == "knn"
    model = KNeighborsClassifier() if is_knn else RandomForestClassifier(100, max_depth=int(kind), random_state=0)
    model.fit(rows, table[:, label])
    times = []
    for call in range(CALLS):
        started = time.perf_counter()
        model.predict_proba(rows[call : call + 1])
        times.append(time.perf_counter() - started)
    print(json.dumps({"compute": statistics.median(times), **(peak_memory() if is_knn else {})}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
