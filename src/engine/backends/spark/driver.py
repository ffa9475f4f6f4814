"""Runs mlrun's tasks on Spark, which does the scheduling and the retries.

manifest.json, in the current folder, sets it up. It then does what service.py is asked, and announces each answer as
a file in the folder `answers`.
"""

import json
import os
import re
import sys
import threading
import time
from pathlib import Path
from typing import Any

from pyspark import SparkContext
from service import Service, require_versions


def java_is_gone() -> bool:
    java = SparkContext._jvm
    try:
        if java is not None:
            java.System.nanoTime()
    except Exception:
        return True
    return False


def announce(**event: Any) -> None:
    # Such an error would only hide why Java ended, which mlrun tells from its exit and its log.
    if "error" in event and java_is_gone():
        os._exit(1)
    name = f"{event.get('id', 'fault')}.json"
    draft = Path(f"answer-{name}")
    try:
        draft.write_text(json.dumps(event), encoding="utf-8")
        draft.replace(Path("answers", name))
    except OSError as error:
        # mlrun would wait for this answer for ever, but it does notice a driver that ends.
        print(f"Error: an answer could not be written in {Path.cwd()}: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def cause_of(error: Exception) -> str:
    text = str(error)
    own = re.findall(r"RuntimeError: mlrun: (.*)", text) or re.findall(r"^mlrun: (.*)", text)
    causes = own or re.findall(r"^\w+Error: .*", text, re.MULTILINE) or [" ".join(text.splitlines()[:2])]
    root = [] if own else re.findall(r"^Caused by: (.*)", text, re.MULTILINE)[-1:]
    return ", caused by ".join(causes[:1] + root)[:600]


def leave_with(spark: SparkContext, client: int) -> None:
    """Ends the job if mlrun is killed outright."""
    while True:
        time.sleep(1)
        try:
            os.kill(client, 0)
        except ProcessLookupError:
            spark.stop()
            os._exit(1)


def main() -> None:
    manifest = json.loads(Path("manifest.json").read_text(encoding="utf-8"))
    spark = None
    try:
        require_versions()
        spark = SparkContext()
        if os.name == "posix":
            threading.Thread(target=leave_with, args=(spark, manifest["client"]), daemon=True).start()
        Service(spark, manifest, announce, cause_of).serve()
    except Exception as error:
        announce(error=cause_of(error))
        sys.exit(1)
    finally:
        if spark:
            spark.stop()


if __name__ == "__main__":
    main()
