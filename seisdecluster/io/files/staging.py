"""Outputs that appear whole or not at all: written aside, then moved into place."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seisdecluster.errors import InputError

STAGING_PREFIX = ".seisdecluster-"


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {target}: {reason}. Choose a writable place that has room."
        ) from error


def _nearest_existing(path: Path) -> Path:
    return next(folder for folder in (path, *path.parents) if folder.exists())


def check_writable(folder: Path, target: Path) -> None:
    """Fail now, and not after a long fit, if `target` cannot be made in `folder`."""
    with _explained(target), tempfile.TemporaryFile(dir=_nearest_existing(folder.resolve())):
        pass


def check_file(path: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise `InputError` unless the file may be written by a job that reads `inputs`."""
    with _explained(path):
        if path.resolve() in {source.resolve() for source in inputs}:
            raise InputError(f"{path} is the input catalog. Choose another name for the output.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if path.exists() and not overwrite:
            raise InputError(
                f"{path} exists. Pass --overwrite to replace it, or choose another name."
            )
    check_writable(path.parent, path)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    # Not mkdtemp, whose private permissions would stay with the output.
    scratch = _nearest_existing(folder) / f"{STAGING_PREFIX}{secrets.token_hex(6)}"
    try:
        scratch.mkdir()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def staged_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` if all goes well."""
    check_file(path, overwrite)
    target = path.resolve()
    with _explained(path), _scratch(target.parent) as scratch:
        yield scratch / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / target.name).replace(target)


def files_in(folder: Path) -> list[str]:
    """The files below a folder, as sorted relative paths."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


@contextmanager
def staged_directory(path: Path, replaces: Collection[str]) -> Iterator[Path]:
    """Yield a folder to fill, whose files enter `path` in place of those it `replaces`."""
    target = path.resolve()
    with _explained(path), _scratch(target) as scratch:
        new = scratch / "new"
        new.mkdir()
        yield new
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            new.rename(target)
            return
        retired = [(target / name, scratch / "old" / name) for name in replaces]
        arriving = [(new / name, target / name) for name in files_in(new)]
        _move_all([move for move in retired if move[0].is_file()] + arriving)
        folders = {target / folder for name in replaces for folder in Path(name).parents}
        for folder in sorted(folders - {target}, reverse=True):
            with suppress(OSError):  # It still holds files.
                folder.rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or after an error or Ctrl-C undo those that were made."""
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(destination):
                raise InputError(f"{destination} is in the way. Move it, or choose another folder.")
            begun.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.rename(source)
        raise
