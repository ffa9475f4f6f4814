"""The peers for public tables and Parquet. The arguments are `lightgbm TABLE LABEL METRIC GROWTH`, or `parquet FILE`."""

import json
import os
import resource
import sys
import time

# The most depth, and the most leaves.
GROWTHS = {"depth": (6, 64), "leaves": (30, 31)}


def lightgbm(table: str, label: str, metric: str, growth: str) -> dict[str, float]:
    """Fits on all folds but the first, and times the fit alone, binning included.

    A first fit warms it up. The time is that of the quicker of its two ways to build histograms.
    """
    import numpy as np
    import pandas as pd
    from lightgbm import LGBMClassifier, LGBMRegressor
    from sklearn import metrics

    rows = pd.read_csv(os.path.join(os.environ["MLRUN_DATA"], "tables", f"{table}.csv.gz"))
    test = rows.pop("fold") == 0
    y = rows.pop(label)
    for name in rows.select_dtypes(exclude="number"):
        dates = pd.to_datetime(rows[name], format="mixed", errors="coerce")
        is_date = dates.notna().all() and rows[name].nunique() > 100
        rows[name] = (dates - dates.min()).dt.days if is_date else rows[name].astype("category")
    rows.columns = [f"c{c}" for c in range(rows.shape[1])]
    X, labels = rows[~test], y[~test]
    times = []
    for by_rows in [True, True, False]:
        depth, leaves = GROWTHS[growth]
        model = (LGBMRegressor if metric == "rmse" else LGBMClassifier)(
            n_estimators=500,
            max_depth=depth,
            num_leaves=leaves,
            reg_lambda=1,
            min_child_samples=20,
            force_row_wise=by_rows,
            force_col_wise=not by_rows,
            n_jobs=-1,
            verbose=-1,
        )
        started = time.perf_counter()
        model.fit(X, labels)
        times.append(time.perf_counter() - started)
    scorers = {"rocAuc": metrics.roc_auc_score, "accuracy": metrics.accuracy_score}
    predicted = np.asarray(model.predict_proba(rows[test]))[:, 1] if metric == "rocAuc" else model.predict(rows[test])
    return {
        "compute": min(times[1:]),
        "quality": float(scorers.get(metric, metrics.root_mean_squared_error)(y[test], predicted)),
    }


def parquet(file: str) -> dict[str, float]:
    import polars as pl

    started = time.perf_counter()
    pl.read_parquet(file)
    return {"compute": time.perf_counter() - started}


name, *arguments = sys.argv[1:]
result = lightgbm(*arguments) if name == "lightgbm" else parquet(*arguments)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({**result, "memory": peak}))
