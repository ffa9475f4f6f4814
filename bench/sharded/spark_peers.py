"""Trains and tests one model on Spark: `spark-submit spark_peers.py MODEL SETTINGS TRAIN TEST`. It prints the accuracy."""

import json
import sys
from typing import Any

from pyspark.ml.classification import GBTClassifier, LogisticRegression, RandomForestClassifier
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import SparkSession, functions

FEATURES = [f"x{column}" for column in range(28)]
# With a schema, Spark reads each file once.
SCHEMA = ", ".join(f"{name} double" for name in [*FEATURES, "label"])
MLLIB = {"logistic": LogisticRegression, "forest": RandomForestClassifier, "boosting": GBTClassifier}


def rows_of(spark: Any, path: str) -> Any:
    table = spark.read.csv(path, schema=SCHEMA, header=True)
    return VectorAssembler(inputCols=FEATURES, outputCol="features").transform(table).select("features", "label")


def main() -> None:
    name, settings, train, test = sys.argv[1:]
    spark = SparkSession.builder.getOrCreate()
    if name == "xgboost":
        from xgboost.spark import SparkXGBClassifier

        # It reads its rows once, so a cache would only slow it.
        model = SparkXGBClassifier(**json.loads(settings)).fit(rows_of(spark, train))
    else:
        model = MLLIB[name](**json.loads(settings)).fit(rows_of(spark, train).cache())
    is_right = (functions.col("prediction") == functions.col("label")).cast("double")
    accuracy = model.transform(rows_of(spark, test)).agg(functions.avg(is_right)).first()[0]
    print(json.dumps({"accuracy": accuracy}))


if __name__ == "__main__":
    main()
