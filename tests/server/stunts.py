"""The real service with a task, `/v1/stunt`, that does on cue what a solve may do by accident.

`python -m tests.server.stunts` takes the arguments of `utaserve`.
"""

import dataclasses
import os
import signal
import sys
import tempfile
import time
import uuid
from pathlib import Path

import psutil

import utaserve
from utaserve.schema.errors import InconsistentError
from utaserve.schema.fields import Record

ROOT = Path(__file__).parents[2]
STUNTS = (
    "env",
    f"PYTHONPATH={ROOT}:{Path(utaserve.__file__).parents[1]}",
    sys.executable,
    "-m",
    "tests.server.stunts",
)


class Stunt(Record):
    act: str = "answer"
    text: str = ""
    repeat: int = 1
    seconds: float = 0
    cue: str | None = None


class Done(Record):
    """What the stunt saw."""

    text: str
    pid: int
    seconds_left: float
    blas_threads: str


class Cue:
    """Holds a stunt in mid-work until `release`, and tells which processes took it up."""

    def __init__(self, parent):
        self.folder = Path(tempfile.mkdtemp(dir=parent))

    def body(self, **fields):
        return {"cue": str(self.folder), **fields}

    def starts(self):
        return [int(path.suffix[1:]) for path in sorted(self.folder.glob("started-*"))]

    def worker(self, start=1):
        from tests.servers import wait_until

        wait_until(lambda: len(self.starts()) >= start)
        return psutil.Process(self.starts()[start - 1])

    def release(self):
        (self.folder / "released").touch()


def check(stunt, context):
    """Any stunt will do."""


def perform(stunt, context):
    if stunt.cue:
        Path(stunt.cue, f"started-{time.time_ns()}.{os.getpid()}").touch()
        while not Path(stunt.cue, "released").exists():
            context.progress(0.25)
            time.sleep(0.01)
    match stunt.act:
        case "wait":
            time.sleep(stunt.seconds)
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "panic":
            raise BaseException(stunt.text)
        case "contradict":
            raise InconsistentError.at(["text"], stunt.text)
        case "shout":
            os.write(1, b"\0" * 200_000)
        case "fall_back":
            context.solver_fallbacks += 2
        case "gorge":
            bytearray(2**62)
        case "hog":
            sum(range(10**15))  # One native call, which never lets another thread run.
    return Done(
        text=uuid.uuid4().hex if stunt.act == "roll" else stunt.text * stunt.repeat,
        pid=os.getpid(),
        seconds_left=context.seconds_left(),
        blas_threads=os.environ["OPENBLAS_NUM_THREADS"],
    )


if __name__ == "__main__":
    from tests.server import stunts  # Under the name that a worker finds it by.
    from utaserve.cli import main
    from utaserve.tasks import TASKS, Task

    here = "tests.server.stunts"
    TASKS.clear()
    TASKS["stunt"] = Task(
        "stunt", f"{here}:perform", stunts.Stunt, stunts.Done, "", {}, (f"{here}:check",)
    )
    TASKS["long-stunt"] = dataclasses.replace(TASKS["stunt"], name="long-stunt", is_long=True)
    main()
