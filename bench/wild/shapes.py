"""Opens each file with pandas and with DuckDB, at their defaults, and prints the shapes as JSON."""

import json
import sys
import warnings
from collections.abc import Callable

import duckdb
import pandas as pd

Shape = tuple[int, int]


def by_pandas(path: str) -> Shape:
    rows, columns = pd.read_csv(path).shape
    return rows, columns


def by_duckdb(path: str) -> Shape:
    table = duckdb.connect().read_csv(path)
    return len(table.fetchall()), len(table.columns)


def shape_or_none(read: Callable[[str], Shape], path: str) -> Shape | None:
    try:
        return read(path)
    except (ValueError, duckdb.Error):
        return None


def main() -> None:
    warnings.simplefilter("ignore")
    readers = {"pandas": by_pandas, "DuckDB": by_duckdb}
    shapes = [{name: shape_or_none(read, path) for name, read in readers.items()} for path in sys.argv[1:]]
    print(json.dumps(shapes))


if __name__ == "__main__":
    main()
