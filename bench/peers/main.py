"""Runs one peer, and prints its compute time, quality and peak memory as JSON.

A peer imports what it needs and loads its data, then returns the function that computes its quality. Only that
function's time is "compute".
"""

import importlib
import json
import sys
import time
import warnings

warnings.simplefilter("ignore")
name, *arguments = sys.argv[1:]
compute = getattr(importlib.import_module("mllib" if name.startswith("mllib") else "studies"), name)(*arguments)
started = time.perf_counter()
quality = compute()
result = {"compute": time.perf_counter() - started}
if quality is not None:
    result["quality"] = float(quality)
# The memory of Spark's Java process is not seen from here.
if sys.platform != "win32" and not name.startswith("mllib"):
    import resource

    result["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps(result))
