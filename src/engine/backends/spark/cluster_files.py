"""Compiles ClusterFiles.java on the driver, so that no user needs a Java compiler, and hands it to the executors."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any

from pyspark import RDD
from pyspark.serializers import UTF8Deserializer

CLASS_NAME = "ClusterFiles"


def compiled(spark: Any) -> Any:
    """An instance of the class, with the cluster's Hadoop settings."""
    java = spark._jvm
    compiler = java.org.codehaus.janino.SimpleCompiler()
    compiler.cook(Path(f"{CLASS_NAME}.java").read_text(encoding="utf-8"))
    loader = compiler.getClassLoader()
    # The Janino of Spark 3.3 has no other way to give up its bytecode.
    field = loader.getClass().getDeclaredField("classes")
    field.setAccessible(True)
    jar = Path("mlrun-files.jar").resolve()
    with zipfile.ZipFile(jar, "w") as archive:
        for name, bytecode in field.get(loader).items():
            archive.writestr(f"{name}.class", bytes(bytecode))
    spark._jsc.addJar(str(jar))
    arguments = spark._gateway.new_array(java.java.lang.Object, 1)
    arguments[0] = spark._jsc.hadoopConfiguration()
    return loader.loadClass(CLASS_NAME).getConstructors()[0].newInstance(arguments)


def with_file_server(tasks: Any, server: Any) -> Any:
    """Gives each of the empty partitions one row, which says where its task can read files."""
    return RDD(tasks._jrdd.mapPartitions(server), tasks.ctx, UTF8Deserializer())  # type: ignore[no-untyped-call, unused-ignore]
