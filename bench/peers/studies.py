"""The peers, each on all cores, in float32 and with its fastest solver of equal quality."""

from typing import Any, Callable, Optional

import numpy as np

import data

Compute = Callable[[], Optional[float]]


def only_import() -> Compute:
    import sklearn.ensemble  # noqa: F401

    return lambda: None


def knn_grid(dataset: str, components: str, neighbours: str) -> Compute:
    from sklearn.decomposition import PCA
    from sklearn.neighbors import KNeighborsClassifier

    if dataset == "mnist":
        X, y, T, gold = data.mnist()
    else:
        pixels, labels, _, is_test = data.mammals()
        X, y, T, gold = pixels[~is_test], labels[~is_test], pixels[is_test], labels[is_test]

    def compute() -> float:
        train, test, scores = np.asarray(X, np.float32), np.asarray(T, np.float32), []
        for size in components.split(","):
            pca = PCA(int(size), random_state=0)
            reduced, queries = pca.fit_transform(train), pca.transform(test)
            for k in neighbours.split(","):
                scores.append(KNeighborsClassifier(int(k), algorithm="brute", n_jobs=-1).fit(reduced, y).score(queries, gold))
        return np.mean(scores)

    return compute


def faiss_search() -> Compute:
    import faiss
    from sklearn.decomposition import PCA

    X, y, T, gold = data.mnist()
    pca = PCA(60)
    reduced, queries = pca.fit_transform(X.astype(np.float32)), pca.transform(T.astype(np.float32))

    def compute() -> float:
        index = faiss.IndexFlatL2(60)
        index.add(reduced)
        votes = y[index.search(queries, 6)[1]]
        return np.mean((votes[:, :, None] == np.arange(10)).sum(1).argmax(1) == gold)

    return compute


def scorer(model: Any, split: data.Split) -> Compute:
    X, y, T, gold = split
    return lambda: model.fit(np.asarray(X, np.float32), y).score(np.asarray(T, np.float32), gold)


def knn_arrays(name: str) -> Compute:
    from sklearn.neighbors import KNeighborsClassifier

    return scorer(KNeighborsClassifier(6, algorithm="brute", n_jobs=-1), data.arrays(name))


def forest(trees: int, depth: int) -> Any:
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(trees, max_depth=depth, n_jobs=-1, random_state=0)


def logistic(**settings: Any) -> Any:
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    return make_pipeline(StandardScaler(), LogisticRegression(**settings))


def forest_arrays(name: str) -> Compute:
    return scorer(forest(100, 12), data.arrays(name))


def mnist_model(name: str) -> Compute:
    if name == "tree":
        from sklearn.tree import DecisionTreeClassifier

        return scorer(DecisionTreeClassifier(max_depth=10), data.mnist())
    return scorer(forest(100, 20) if name == "forest" else logistic(C=1 / 60, max_iter=50), data.mnist())


def read_csv(library: str, file: str) -> Compute:
    if library == "pandas":
        import pandas as pd

        read = lambda: pd.read_csv(file, header=None)
    else:
        import polars as pl

        read = lambda: pl.read_csv(file, has_header=False)

    def compute() -> None:
        read()

    return compute


def cifar_pairs(names: str) -> Compute:
    from sklearn.naive_bayes import MultinomialNB

    makers = {"forest": lambda: forest(20, 5), "logistic": lambda: logistic(C=np.inf, max_iter=10), "bayes": MultinomialNB}
    models = [makers[name]() for name in names.split(",")]
    X, y, fine, _ = data.mammals()

    def compute() -> float:
        splits = ((X[~test], y[~test], X[test], y[test]) for test in data.held_out_pairs(y, fine))
        return np.mean([scorer(model, split)() for split in splits for model in models])

    return compute


def cifar_tune() -> Compute:
    from sklearn.model_selection import GridSearchCV, StratifiedKFold

    X, y, fine, _ = data.mammals()
    skunk, mouse = 75, 50
    test = np.isin(fine, [skunk, mouse])
    grid = {"n_estimators": [10, 20, 50, 70, 100, 150], "max_depth": [1, 5, 10, 20, 30]}
    search = GridSearchCV(forest(1, 1), grid, cv=StratifiedKFold(3, shuffle=True, random_state=0))
    return scorer(search, (X[~test], y[~test], X[test], y[test]))


def adult() -> Compute:
    import pandas as pd
    from sklearn import metrics
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import LinearSVC

    train, test = [
        pd.read_csv(data.real("adult", name), header=None, skipinitialspace=True, na_values="?", comment="|").drop(columns=4)
        for name in ("adult.data", "adult.test")
    ]

    def compute() -> float:
        y, gold = [side.pop(14).str.startswith(">").to_numpy() for side in (train, test)]
        modes = train.mode().iloc[0]
        encoded = pd.get_dummies(pd.concat([train, test]).fillna(modes)).to_numpy(np.float32)
        scaler = StandardScaler().fit(encoded[: len(y)])
        X, T, C = scaler.transform(encoded[: len(y)]), scaler.transform(encoded[len(y) :]), 1000 / len(y)
        models = [
            LogisticRegression(C=C),
            LogisticRegression(C=C, l1_ratio=1, solver="liblinear"),
            LinearSVC(C=C, dual=False),
            forest(100, 20),
            HistGradientBoostingClassifier(max_iter=100, max_depth=5, early_stopping=False),
        ]
        areas = []
        for model in models:
            model.fit(X, y)
            scores = model.decision_function(T) if hasattr(model, "decision_function") else model.predict_proba(T)[:, 1] - 0.5
            print(metrics.classification_report(gold, scores > 0), metrics.average_precision_score(gold, scores))
            areas.append(metrics.roc_auc_score(gold, scores))
        return np.mean(areas)

    return compute


def rmse(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    return np.sqrt(np.mean((model.predict(X) - y) ** 2))


def regressions() -> Compute:
    import pandas as pd
    from sklearn.linear_model import Lasso, Ridge
    from sklearn.model_selection import train_test_split
    from sklearn.preprocessing import StandardScaler

    table = pd.read_csv("songs.csv", header=None, engine="pyarrow").to_numpy(np.float32)

    def compute() -> float:
        X, T, y, gold = train_test_split(table[:, 1:], table[:, 0] - 1922, test_size=0.3, random_state=0)
        scaler = StandardScaler(copy=False)
        X, T = scaler.fit_transform(X), scaler.transform(T)
        # Ridge with no penalty is least squares by Cholesky's method, which is faster than LinearRegression.
        models = [Ridge(0), Ridge(0.1 * len(y) / y.std()), Lasso(0.1, precompute=True)]
        return np.mean([(rmse(model.fit(X, y), X, y), rmse(model, T, gold))[1] for model in models])

    return compute


def boosting(library: str) -> Compute:
    if library == "lightgbm":
        from lightgbm import LGBMRegressor

        model = LGBMRegressor(n_estimators=100, max_depth=5, num_leaves=32, reg_lambda=1, verbose=-1, force_col_wise=True)
    else:
        from sklearn.ensemble import HistGradientBoostingRegressor

        model = HistGradientBoostingRegressor(max_iter=100, max_depth=5, max_leaf_nodes=32, l2_regularization=1, early_stopping=False)
    X, y, T, gold = data.arrays("songs")
    return lambda: (rmse(model.fit(X, y), X, y), rmse(model, T, gold))[1]


def kmeans_sweep() -> Compute:
    from sklearn.cluster import KMeans
    from sklearn.datasets import load_svmlight_file
    from sklearn.preprocessing import StandardScaler

    X, _ = load_svmlight_file("tv.libsvm", dtype=np.float32)
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)

    def compute() -> float:
        Z = StandardScaler(with_mean=False, copy=False).fit_transform(X)
        return np.mean([KMeans(k, n_init=10, max_iter=10, random_state=0).fit(Z).inertia_ for k in (5, 6, 8, 10, 15)])

    return compute


def kmeans_noise() -> Compute:
    from sklearn.cluster import KMeans

    X = np.ascontiguousarray(np.load("noise-train.npy")[:, :-1])
    return lambda: KMeans(32, n_init=3, max_iter=50, random_state=0).fit(X).inertia_
