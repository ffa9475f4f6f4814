"""Scores one peer on one table's folds: `peers.py PEER FILE LABEL METRIC`. It prints the mean score as JSON."""

import json
import sys
import tempfile
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn import metrics

SECONDS_A_FOLD = 40
# A text column with more words than this in an average cell is free text, and not a category.
WORDS_IN_A_CATEGORY = 5


def autogluon(train: pd.DataFrame, test: pd.DataFrame, label: str, metric: str) -> Any:
    from autogluon.tabular import TabularPredictor

    names = {"rocAuc": ("binary", "roc_auc"), "accuracy": ("multiclass", "accuracy"), "rmse": ("regression", "rmse")}
    problem, aim = names[metric]
    with tempfile.TemporaryDirectory() as folder:
        predictor = TabularPredictor(label, problem_type=problem, eval_metric=aim, path=folder, verbosity=0)
        predictor.fit(train, presets="best_quality", time_limit=SECONDS_A_FOLD)
        return predictor.predict_proba(test)[train[label].max()] if metric == "rocAuc" else predictor.predict(test)


def catboost(rows: pd.DataFrame, regression: bool) -> Any:
    """CatBoost takes the categories as they are. Dates and free text are encoded by skrub."""
    import skrub
    from catboost import CatBoostClassifier, CatBoostRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    texts = rows.select_dtypes("object").dropna(axis="columns", how="all")
    free_text = [name for name in texts if texts[name].dropna().str.split().str.len().mean() > WORDS_IN_A_CATEGORY]
    encoder = skrub.TableVectorizer(
        low_cardinality="passthrough",
        high_cardinality="passthrough",
        specific_transformers=[(skrub.StringEncoder(random_state=0), free_text)] if free_text else [],
    )
    categories = list(encoder.fit_transform(rows).select_dtypes(exclude="number"))
    spelled = FunctionTransformer(lambda table: table.astype(dict.fromkeys(categories, str)))
    kind = CatBoostRegressor if regression else CatBoostClassifier
    return make_pipeline(encoder, spelled, kind(cat_features=categories, verbose=0, allow_writing_files=False))


def mlp(regression: bool) -> Any:
    """It gets scaled columns, and a scaled label, without which it would hardly learn."""
    import skrub
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.neural_network import MLPClassifier, MLPRegressor
    from sklearn.preprocessing import StandardScaler

    kind = MLPRegressor if regression else MLPClassifier
    pipeline = skrub.tabular_pipeline(kind(hidden_layer_sizes=(128, 128, 128), early_stopping=True, random_state=0))
    return TransformedTargetRegressor(pipeline, transformer=StandardScaler()) if regression else pipeline


def estimator(peer: str, rows: pd.DataFrame, regression: bool) -> Any:
    import skrub
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    if peer == "catboost":
        return catboost(rows, regression)
    if peer == "mlp":
        return mlp(regression)
    forest = RandomForestRegressor if regression else RandomForestClassifier
    return skrub.tabular_pipeline(forest(n_jobs=-1, random_state=0))


def score(peer: str, train: pd.DataFrame, test: pd.DataFrame, label: str, metric: str) -> float:
    rows = test.drop(columns=label)
    if peer == "autogluon":
        predicted = autogluon(train, rows, label, metric)
    else:
        known = train.drop(columns=label)
        fitted = estimator(peer, known, metric == "rmse").fit(known, train[label])
        predicted = fitted.predict_proba(rows)[:, 1] if metric == "rocAuc" else np.ravel(fitted.predict(rows))
    scorers = {
        "rocAuc": metrics.roc_auc_score,
        "accuracy": metrics.accuracy_score,
        "rmse": metrics.root_mean_squared_error,
    }
    return float(scorers[metric](test[label], predicted))


def main(peer: str, file: str, label: str, metric: str) -> None:
    table = pd.read_csv(file)
    folds = table.pop("fold")
    if metric != "rmse":
        # scikit-learn's MLP cannot stop early on classes that are text.
        table[label] = pd.factorize(table[label], sort=True)[0]
    scores = [score(peer, table[folds != fold], table[folds == fold], label, metric) for fold in sorted(set(folds))]
    print(json.dumps({"score": float(np.mean(scores))}))


warnings.simplefilter("ignore")
main(*sys.argv[1:])
