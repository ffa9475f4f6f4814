"""What the driver does for mlrun. No row and no result passes through here: tasks exchange those with mlrun itself."""

from __future__ import annotations

import itertools
import json
import re
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import pyspark
from cluster_files import compiled, with_file_server
from piping import run_task

Command = dict[str, Any]


def require_versions() -> None:
    if tuple(map(int, re.findall(r"\d+", pyspark.__version__)[:2])) < (3, 3):
        raise RuntimeError(f"mlrun: this is Spark {pyspark.__version__}, and mlrun needs 3.3 or later.")


class Service:
    def __init__(
        self, spark: Any, manifest: Command, announce: Callable[..., None], cause_of: Callable[[Exception], str]
    ) -> None:
        self.spark, self.manifest, self.announce, self.cause_of = spark, manifest, announce, cause_of
        self.compiling = threading.Lock()
        self.file_server: Any = None

    def serve(self) -> None:
        """Takes commands until the application is withdrawn."""
        spark = self.spark
        spark.addArchive("mlrun.tar")
        spark.addPyFile("piping.py")
        # This job would wait for ever for an executor, and the hosts of shards have a time limit of their own.
        if not self.manifest["hostsShards"]:
            self.requiring_same_python(spark.parallelize([0], 1).count)
        setting = spark.getConf().get
        host = setting("spark.driver.host")
        started = {
            "version": spark.version,
            "host": host,
            "bindAddress": setting("spark.driver.bindAddress", host),
            "port": int(setting("spark.mlrun.port", "0")),
            "dynamic": setting("spark.dynamicAllocation.enabled", "false").lower() == "true",
        }
        self.announce(id=0, answer=started)
        with ThreadPoolExecutor(self.manifest["jobs"]) as jobs:
            for number in itertools.count(1):
                file = Path(f"command-{number}.json")
                while not file.exists():
                    time.sleep(0.01)
                jobs.submit(self.answer, number, json.loads(file.read_text(encoding="utf-8")))

    def requiring_same_python(self, job: Callable[[], Any]) -> None:
        try:
            job()
        except Exception as error:
            theirs = re.search(r"Python in worker has different version:? \(?(\d+)\D+(\d+)", str(error))
            if not theirs:
                raise
            raise RuntimeError(
                f"mlrun: the executors have Python {theirs[1]}.{theirs[2]} and the driver {self.spark.pythonVer} "
                f"({sys.executable}), but Spark needs the same on both. Name them with PYSPARK_PYTHON and "
                "PYSPARK_DRIVER_PYTHON."
            ) from None

    def answer(self, number: int, command: Command) -> None:
        actions: dict[str, Callable[[Command], Any]] = {
            "list": self.listing,
            "head": self.head,
            "run": self.run,
            "executors": self.executors,
            "move": self.move,
            "remove": self.remove,
        }
        try:
            self.announce(id=number, answer=actions[command["do"]](command))
        except Exception as error:  # noqa: BLE001 - mlrun is told, and decides
            self.announce(id=number, error=self.cause_of(error))

    def located(self, url: str) -> tuple[Any, Any]:
        path = self.spark._jvm.org.apache.hadoop.fs.Path(url)
        return path.getFileSystem(self.spark._jsc.hadoopConfiguration()), path

    def listing(self, command: Command) -> list[Command]:
        """What a pattern matches. A folder comes with its entries, and so do its folders of the form name=value."""
        system, pattern = self.located(command["path"])

        def entry(status: Any, top: bool = False) -> Command:
            path = status.getPath()
            own = {"path": path.toString(), "name": path.getName()}
            if status.isFile():
                return {**own, "size": status.getLen()}
            inside = system.listStatus(path) if top or "=" in own["name"] else []
            return {**own, "entries": [entry(each) for each in inside]}

        matches = [system.getFileStatus(pattern)] if system.exists(pattern) else system.globStatus(pattern) or []
        return [entry(status, top=True) for status in matches]

    def head(self, command: Command) -> None:
        """Copies a file's first bytes to this machine."""
        system, path = self.located(command["path"])
        java = self.spark._jvm
        to = java.java.io.FileOutputStream(command["to"])
        source = system.open(path)
        try:
            # Java 8 has no readNBytes.
            java.org.apache.commons.io.IOUtils.copyLarge(source, to, 0, command["bytes"])
        finally:
            source.close()
            to.close()

    def run(self, command: Command) -> None:
        tasks = command["tasks"]
        slots = self.spark.parallelize([], len(tasks))
        if command["readsUrls"]:
            with self.compiling:
                self.file_server = self.file_server or compiled(self.spark)
            slots = with_file_server(slots, self.file_server)
        done = slots.mapPartitionsWithIndex(partial(run_task, self.manifest["node"], tasks, command["endpoint"]))
        self.requiring_same_python(partial(done.saveAsTextFile, command["save"]) if "save" in command else done.count)

    def executors(self, _: Command) -> int:
        """How many have registered. The driver lists itself among them."""
        return len(self.spark._jsc.sc().statusTracker().getExecutorInfos()) - 1

    def move(self, command: Command) -> None:
        for old, new in command["pairs"]:
            system, path = self.located(old)
            if not system.rename(path, self.located(new)[1]):
                raise RuntimeError(f"mlrun: {old} could not be moved to {new}.")

    def remove(self, command: Command) -> None:
        system, path = self.located(command["path"])
        system.delete(path, True)
