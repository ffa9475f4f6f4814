"""Spark MLlib's own models on the 25 CIFAR trials, on all local cores."""

from typing import Callable

import numpy as np
from pyspark.ml.classification import LogisticRegression, RandomForestClassifier
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

import data


def mllib_pairs(name: str) -> Callable[[], float]:
    X, y, fine, _ = data.mammals()
    spark = SparkSession.builder.master("local[*]").config("spark.driver.memory", "6g").config("spark.ui.enabled", "false").getOrCreate()
    rows = [(Vectors.dense(pixels), float(label), int(group)) for pixels, label, group in zip(X, y, fine)]
    table = spark.createDataFrame(rows, ["features", "label", "fine"]).localCheckpoint()
    model = RandomForestClassifier(numTrees=20, maxDepth=5, seed=1) if name == "forest" else LogisticRegression(maxIter=10)

    def trial(test: np.ndarray) -> float:
        held_out = F.col("fine").isin(np.unique(fine[test]).tolist())
        predicted = model.fit(table.filter(~held_out)).transform(table.filter(held_out))
        return predicted.agg(F.avg((F.col("prediction") == F.col("label")).cast("double"))).first()[0]

    return lambda: np.mean([trial(test) for test in data.held_out_pairs(y, fine)])
