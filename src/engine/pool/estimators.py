"""Fits and applies estimators with scikit-learn's interface, for interpreters.ts, which describes the messages."""

from __future__ import annotations

import contextlib
import hashlib
import importlib
import inspect
import json
import os
import pickle
import platform
import signal
import sys
import time
import traceback
import uuid
from collections.abc import Callable, Iterator
from typing import IO, Any

Head = dict[str, Any]
Arrays = dict[str, Any]

LIFELINE = 3
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# The estimator that was last used, by its name.
recent: dict[str, Any] = {}
# What threadpoolctl has found, by the number of modules that were loaded at the time; looking takes milliseconds.
controllers: dict[int, Any] = {}


def end_with_parent() -> None:
    """A thread could not run while an estimator holds the interpreter's lock, so a process of its own watches."""
    if os.name != "posix" or os.fork() > 0:
        return
    for stream in range(LIFELINE):
        os.close(stream)
    with contextlib.suppress(OSError):
        os.read(LIFELINE, 1)
    os.killpg(0, signal.SIGKILL)


def private_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Takes standard input and output for the messages, so that nothing an estimator reads or prints touches those."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, answers


def class_named(name: str) -> Any:
    module, _, own = name.rpartition(".")
    return getattr(importlib.import_module(module), own)


def versions_for(estimator_class: type) -> dict[str, str]:
    """A module with no version, such as the user's own, goes by the hash of its file."""
    versions = {"python": platform.python_version()}
    own = [base.__module__ for base in estimator_class.__mro__ if base.__module__ not in ("builtins", "abc")]
    for name in ["numpy", "scipy", *own]:
        top = name.partition(".")[0]
        with contextlib.suppress(ImportError):
            version = getattr(importlib.import_module(top), "__version__", None)
            file = getattr(sys.modules[name], "__file__", None)
            if version is not None:
                versions["scikit-learn" if top == "sklearn" else top] = str(version)
            if file and (version is None or "-packages" not in file):
                with open(file, "rb") as source:
                    versions[name] = hashlib.sha256(source.read()).hexdigest()[:16]
    return versions


def inspect_class(head: Head, _: Arrays) -> tuple[Head, Arrays]:
    importlib.import_module("numpy")
    name = head["class"]
    try:
        found = class_named(name)
    except Exception as error:  # noqa: BLE001 - importing runs any code
        return {"fault": f"is {name}, which {sys.executable} cannot import: {described(error)}"}, {}
    if not inspect.isclass(found) or not all(callable(getattr(found, each, None)) for each in ("fit", "predict")):
        return {"fault": f"is {name}, which is not a class with fit and predict. Name an estimator."}, {}
    kinds = {base.__name__ for base in found.__mro__}
    tasks = {"Classifier": "classification", "Regressor": "regression", "Cluster": "clustering"}
    task = next(
        (task for kind, task in tasks.items() if f"{kind}Mixin" in kinds or found.__name__.endswith(kind)), None
    )
    return {"task": task, "versions": versions_for(found)}, {}


@contextlib.contextmanager
def limited_to(threads: int) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, AttributeError):
            if len(sys.modules) not in controllers:
                controller = importlib.import_module("threadpoolctl").ThreadpoolController()
                controllers[len(sys.modules)] = controller
            stack.enter_context(controllers[len(sys.modules)].limit(limits=threads))
        # With threads in place of processes, all the CPU time is this process's.
        with contextlib.suppress(ImportError, AttributeError):
            stack.enter_context(importlib.import_module("joblib").parallel_backend("threading", n_jobs=1))
        yield


def matrix_of(head: Head, arrays: Arrays) -> Any:
    import numpy as np

    cells = np.frombuffer(arrays["cells"])
    if "starts" not in arrays:
        return cells.reshape(-1, head["cols"])
    from scipy.sparse import csr_matrix

    starts = np.frombuffer(arrays["starts"]).astype(np.int64)
    return csr_matrix((cells, np.frombuffer(arrays["columns"], np.int32), starts), (len(starts) - 1, head["cols"]))


def on_rows(method: Callable[..., Any], rows: Any, *labels: Any, **more: Any) -> Any:
    """An estimator that refuses sparse rows gets them dense."""
    try:
        return method(rows, *labels, **more)
    except (TypeError, ValueError) as error:
        if not hasattr(rows, "toarray") or not any(word in str(error).lower() for word in ("sparse", "dense")):
            raise
    return method(rows.toarray(), *labels, **more)


def constructed(estimator_class: Any, head: Head) -> Any:
    given, threads = head["with"], head["threads"]
    estimator = estimator_class(**given)
    if hasattr(estimator, "get_params"):
        known, change = estimator.get_params(), estimator.set_params
    else:
        known = inspect.signature(estimator_class).parameters

        def change(**settings: Any) -> Any:
            return estimator_class(**{**given, **settings})

    settings = {"random_state": head["seed"]} if "random_state" in known and "random_state" not in given else {}
    if "n_jobs" in known and not 0 < (given.get("n_jobs") or 0) <= threads:
        settings["n_jobs"] = threads
    return (change(**settings) or estimator) if settings else estimator


def fit(head: Head, arrays: Arrays) -> tuple[Head, Arrays]:
    import numpy as np

    estimator = constructed(class_named(head["class"]), head)
    labels = np.frombuffer(arrays["labels"])
    targets = [] if head["task"] == "clustering" else [labels if head["task"] == "regression" else labels.astype(int)]
    weights = {"sample_weight": np.frombuffer(arrays["weights"])} if "weights" in arrays else {}
    np.random.seed(head["seed"])
    with limited_to(head["threads"]):
        on_rows(estimator.fit, matrix_of(head, arrays), *targets, **weights)
    name = uuid.uuid4().hex
    recent.clear()
    recent[name] = estimator
    return {"name": name}, {"pickled": pickle.dumps(estimator, pickle.HIGHEST_PROTOCOL)}


def scores_of(estimator: Any, rows: Any, classes: int) -> tuple[Any, bool]:
    import numpy as np

    if hasattr(estimator, "predict_proba"):
        return np.asarray(on_rows(estimator.predict_proba, rows), np.float64), True
    if not hasattr(estimator, "decision_function") or getattr(estimator, "decision_function_shape", "") == "ovo":
        return None, False
    margins = np.asarray(on_rows(estimator.decision_function, rows), np.float64)
    return (np.column_stack([-margins, margins]) if margins.ndim == 1 and classes == 2 else margins), False


def predict(head: Head, arrays: Arrays) -> tuple[Head, Arrays]:
    import numpy as np

    name, classes, rows = head["name"], head["classCount"], matrix_of(head, arrays)
    if name not in recent:
        recent.clear()
        # These bytes were made by `fit` during this same command, and have never been in a file.
        recent[name] = pickle.loads(arrays["pickled"])
    with limited_to(head["threads"]):
        values = np.asarray(on_rows(recent[name].predict, rows), np.float64).ravel()
        scores, probabilities = scores_of(recent[name], rows, classes) if classes else (None, False)
    if len(values) != rows.shape[0] or not np.isfinite(values).all():
        raise ValueError(f"predict must return a finite number for each of the {rows.shape[0]} rows")
    if classes and not np.isin(values, range(classes)).all():
        raise ValueError("predict returned something that is not one of the classes")
    if scores is None:
        return {}, {"values": values.tobytes()}
    if scores.shape != (len(values), classes) or np.isnan(scores).any():
        raise ValueError(f"its scores must be a number for each of the {len(values)} rows and {classes} classes")
    return {"probabilities": probabilities}, {"values": values.tobytes(), "scores": scores.tobytes()}


def described(error: BaseException) -> str:
    """With the place in the user's own code, if it arose there."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if each.filename.startswith(os.getcwd()) and "-packages" not in each.filename]
    own = [each for each in own if each.filename != __file__]
    place = f" ({os.path.relpath(own[-1].filename)}:{own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:800]}{place}"


def read_exactly(requests: IO[bytes], size: int) -> bytearray:
    data = bytearray(size)
    for at in range(0, size, 2**24):
        piece = requests.read(min(2**24, size - at))
        data[at : at + len(piece)] = piece
    return data


def cpu_seconds() -> float:
    """With those of the processes that estimators have started and waited for, which Windows does not tell."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def main() -> None:
    end_with_parent()
    requests, answers = private_streams()
    # The user's own modules are found in the current folder, and nothing in mlrun's.
    sys.path[0] = os.getcwd()
    actions = {"inspect": inspect_class, "fit": fit, "predict": predict}
    for line in requests:
        head = json.loads(line)
        arrays = {name: read_exactly(requests, size) for name, size in head["sizes"].items()}
        started = cpu_seconds()
        for variable in THREAD_VARIABLES:
            os.environ[variable] = str(head["threads"])
        try:
            answer, made = actions[head["do"]](head, arrays)
        except (Exception, SystemExit) as error:  # noqa: BLE001 - whatever it is, it is the run's error
            answer, made = {"error": f"Python raised {described(error)}"}, {}
        sizes = {name: len(data) for name, data in made.items()}
        told = {**answer, "sizes": sizes, "cpuMs": 1000 * (cpu_seconds() - started)}
        answers.write(f"\n@mlrun {json.dumps(told)}\n".encode())
        answers.writelines(made.values())
        answers.flush()


# A process that an estimator spawns imports this file again.
if __name__ == "__main__":
    main()
