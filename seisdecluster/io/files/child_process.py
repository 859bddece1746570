"""Run a compiled parser in a process of its own, because a damaged file can make it crash."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import parsing

Parsed = TypeVar("Parsed")


def parse_apart(parse: Callable[[Path], Parsed], path: Path, kind: str, remedy: str) -> Parsed:
    """The result of `parse(path)`, or an `InputError`. Its module should import quickly."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((parse, path, kind, remedy)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    if done.returncode:
        raise InputError(f"{path} cannot be opened as {kind}: it stopped the reader. {remedy}")
    result, problem = pickle.loads(done.stdout)
    if problem:
        raise InputError(problem)
    return result


def _serve() -> None:
    parse, path, kind, remedy = pickle.load(sys.stdin.buffer)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        with parsing(path, kind, remedy):
            answer = parse(path), ""
    except InputError as error:
        answer = None, error.with_flags
    pickle.dump(answer, answers)


if __name__ == "__main__":
    _serve()
