"""Outputs that appear whole or not at all: written aside, then moved into place."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.io.files.scratch import (
    NEW,
    OLD,
    REPLACED,
    STAGING_PREFIX,
    files_in,
    lock,
    scratch_folder,
)


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {target}: {reason}. Choose a writable place that has room."
        ) from error


@contextmanager
def scratch_for(folder: Path, target: Path) -> Iterator[Path]:
    """Yield a scratch folder for making `target` in `folder`. A failure is an `InputError`."""
    with _explained(target), scratch_folder(folder.resolve()) as scratch:
        yield scratch


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Keep other updates out of a folder. Raises `InputError` if one is at work there."""
    with _explained(folder):
        file = (folder / f"{STAGING_PREFIX}lock").open("ab")
    with file:
        try:
            lock(file)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"Another update of {folder} is under way. Try again when it has ended."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot lock {folder}: {error.strerror}. Move it to a disk that has file locks."
            ) from None
        yield


def check_writable(folder: Path, target: Path) -> None:
    """Fail now, and not after a long fit, if `target` cannot be made in `folder`."""
    with scratch_for(folder, target):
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
def staged_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` if all goes well."""
    check_file(path, overwrite)
    target = path.resolve()
    with scratch_for(target.parent, path) as scratch:
        (scratch / NEW).mkdir()
        yield scratch / NEW / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / NEW / target.name).replace(target)


@contextmanager
def staged_directory(path: Path, replaces: Collection[str]) -> Iterator[Path]:
    """Yield a folder to fill, whose files enter `path` in place of those it `replaces`.

    That is read when the block ends, so the block may add to it.
    """
    target = path.resolve()
    with scratch_for(target, path) as scratch:
        new, old = (scratch / part / target.relative_to(scratch.parent) for part in (NEW, OLD))
        new.mkdir(parents=True)
        yield new
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            new.rename(target)
            return
        old.mkdir(parents=True)
        retired = [(target / name, old / name) for name in replaces if (target / name).is_file()]
        arriving = [(new / name, target / name) for name in files_in(new)]
        _move_all([*retired, (scratch / OLD, scratch / REPLACED), *arriving])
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
