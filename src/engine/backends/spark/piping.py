"""Runs one task on an executor. RDD.pipe would ignore the exit code, pass only text, and not know where files are."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from pyspark import SparkFiles, TaskContext


def run_task(
    node: str, tasks: list[dict[str, Any]], endpoint: dict[str, Any], index: int, file_servers: Iterable[str]
) -> Iterator[bytes]:
    """Yields the lines that the task has left for Spark to save."""
    home = SparkFiles.get("mlrun.tar")
    program = node or os.path.join(home, "node")
    if not node:
        os.chmod(program, 0o755)  # Spark unpacks an archive without its permissions.
    context: Any = TaskContext.get()
    assignment = {
        "task": tasks[index],
        "endpoint": endpoint,
        "threads": context.cpus(),
        "cache": os.path.dirname(home),
        "fileServer": "".join(file_servers),
    }
    with tempfile.TemporaryDirectory(dir=".") as work:
        command = [program, os.path.join(home, "dist", "js", "executor.js"), work]
        try:
            done = subprocess.run(command, input=json.dumps(assignment).encode(), capture_output=True, check=False)
        except FileNotFoundError:
            raise RuntimeError(f"mlrun: an executor has no {program}. Use --ship-node or --executor-node.") from None
        if done.returncode != 0:
            said = " ".join(done.stderr.decode(errors="replace").split())[-500:]
            raise RuntimeError(f"mlrun: a task ended with code {done.returncode}: {said}")
        part = os.path.join(work, "part")
        if os.path.exists(part):
            with open(part, "rb") as lines:
                yield from (line.removesuffix(b"\n") for line in lines)
