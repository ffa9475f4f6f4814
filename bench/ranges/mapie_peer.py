"""MAPIE's 90% intervals around LightGBM: `mapie_peer.py TRAIN TEST LABEL`. It prints each method's coverage and mean width as JSON."""

import json
import logging
import sys
import warnings
from typing import Any

import pandas as pd
from lightgbm import LGBMRegressor
from mapie.regression import ConformalizedQuantileRegressor, CrossConformalRegressor
from sklearn.model_selection import KFold, train_test_split

LEVEL = 0.9
# More and smaller steps than LightGBM's defaults, which gave wider intervals.
BOOSTING: dict[str, Any] = {"n_estimators": 500, "learning_rate": 0.05, "verbose": -1, "random_state": 0}


def as_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """A date becomes its days and its weekday, and a category its code."""
    columns: dict[str, Any] = {}
    for name in table:
        cells = table[name]
        if pd.api.types.is_numeric_dtype(cells):
            columns[name] = cells
        elif (dates := pd.to_datetime(cells, errors="coerce")).notna().all():
            columns[name] = (dates - dates.min()).dt.days
            columns[f"{name} weekday"] = dates.dt.weekday
        else:
            columns[name] = cells.astype("category").cat.codes
    return pd.DataFrame(columns)


def main(train_file: str, test_file: str, label: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    train, test = pd.read_csv(train_file), pd.read_csv(test_file)
    cells = as_numbers(pd.concat([train, test]).drop(columns=label)).to_numpy(float)
    x, new = cells[: len(train)], cells[len(train) :]
    y, truth = train[label].to_numpy(float), test[label].to_numpy(float)

    folds = KFold(5, shuffle=True, random_state=0)
    cross = CrossConformalRegressor(LGBMRegressor(**BOOSTING), confidence_level=LEVEL, cv=folds).fit_conformalize(x, y)
    x_fit, x_set, y_fit, y_set = train_test_split(x, y, test_size=0.2, random_state=0)
    of_median = LGBMRegressor(objective="quantile", alpha=0.5, **BOOSTING)
    quantiles = ConformalizedQuantileRegressor(of_median, confidence_level=LEVEL)
    quantiles.fit(x_fit, y_fit).conformalize(x_set, y_set)

    results = {}
    for name, method in {"CV+": cross, "quantiles": quantiles}.items():
        lower, upper = method.predict_interval(new)[1][:, :, 0].T
        held = (lower <= truth) & (truth <= upper)
        results[name] = {"coverage": float(held.mean()), "width": float((upper - lower).mean())}
    print(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
