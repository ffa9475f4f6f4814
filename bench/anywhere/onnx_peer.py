"""Scores rows with ONNX Runtime, knowing only what the file's metadata says: `onnx_peer.py MODEL [TIMED_CALLS]`.

It reads a JSON list of rows of text, and prints the outputs, or the runtime's error.
"""

import json
import re
import statistics
import sys
import time
from datetime import UTC, datetime
from typing import Any

import numpy as np
import onnx
import onnxruntime

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
LOCAL = " (local)"


def seconds_of(cell: str, *, local: bool) -> float:
    if cell == "":
        return np.nan
    date = datetime.fromisoformat(cell) if "-" in cell else datetime.strptime(cell, "%m/%d/%Y").replace(tzinfo=UTC)
    return (date.replace(tzinfo=UTC) if local or date.tzinfo is None else date).timestamp()


def cell_of(row: dict[str, str], described: dict[str, Any]) -> str | float:
    name = described.get("column", described["name"])
    if described["type"] == "date":
        return seconds_of(row[name.removesuffix(LOCAL)], local=name.endswith(LOCAL))
    if described.get("optional"):
        column, word = name.split(" = ")
        return float(row[column] == word)
    if described["element"] == "string":
        return row[name]
    number = NUMBER.match(row[name])
    return float(number[0]) if number else np.nan


def main(file: str, timed_calls: int) -> dict[str, Any]:
    onnx.checker.check_model(file, full_check=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    started = time.perf_counter()
    session = onnxruntime.InferenceSession(file, options)
    load_ms = 1000 * (time.perf_counter() - started)
    metadata = session.get_modelmeta().custom_metadata_map
    rows = json.load(sys.stdin)
    feed = {
        each["name"]: np.array([[cell_of(row, each)] for row in rows], object if each["element"] == "string" else float)
        for each in json.loads(metadata["inputs"])
        if not each.get("optional") or "withoutOptional" not in rows[0]
    }
    try:
        outputs = session.run(None, feed)
    except onnxruntime.capi.onnxruntime_pybind11_state.InvalidArgument as error:
        return {"error": str(error)}
    calls = []
    for call in range(timed_calls):
        one = {name: cells[[call % len(rows)]] for name, cells in feed.items()}
        started = time.perf_counter()
        session.run(None, one)
        calls.append(1000 * (time.perf_counter() - started))
    named = {output.name: values.tolist() for output, values in zip(session.get_outputs(), outputs, strict=True)}
    return {**named, "metadata": metadata, "loadMs": load_ms, "rowMs": statistics.median(calls or [0])}


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 0)))
