"""Make a folder or a file appear whole or not at all, and never at the cost of an earlier one."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from alm_lp.errors import InputError

_STALE_SECONDS = 24 * 3600


def _aside(target: Path) -> Path:
    return target.with_name(f".{target.name}.replaced")


def recover(target: Path) -> None:
    """Put back a folder whose replacement was killed between its two renames."""
    target = target.resolve()
    if target.name and not target.exists() and _aside(target).is_dir():
        _aside(target).rename(target)


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turn a failure of the file system into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror or error}). Nothing that was there has changed. "
            "Check the free space and permissions, and close its files in other programs."
        ) from None


def _draft_prefix(target: Path) -> str:
    return f".{target.name[:50]}.partial-"


def _draft(target: Path) -> Path:
    """A new name beside the target, so that a rename stays on one disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    return target.with_name(_draft_prefix(target) + secrets.token_hex(4))


def _remove_stale_drafts(target: Path) -> None:
    """A kill leaves its draft behind. A young one may still be another process's."""
    for old in target.parent.iterdir():
        with suppress(OSError):
            if (
                old.name.startswith(_draft_prefix(target))
                and time.time() - old.stat().st_mtime > _STALE_SECONDS
            ):
                _remove(old)


def _remove(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _flush(path: Path) -> None:
    """A rename may reach the disk before the data does."""
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Write to the path that this gives; it takes the target's place if the block ends well."""
    with writing(target):
        draft = _draft(target.resolve())
        try:
            yield draft
            _flush(draft)
            draft.replace(target.resolve())
        finally:
            _remove(draft)


@contextmanager
def staged_folder(target: Path, check: Callable[[], None]) -> Iterator[Path]:
    """Fill the folder that this gives; it takes the target's place if the block ends well.

    `check` raises if the target may not be replaced. It runs again last, as time has passed.
    Whatever else the user kept in the old folder is carried over.
    """
    with writing(target):
        check()
        target = target.resolve()
        draft = _draft(target)
        _remove_stale_drafts(target)
        try:
            draft.mkdir()
            yield draft
            for path in draft.rglob("*"):
                if path.is_file():
                    _flush(path)
            check()
            _swap(draft, target)
        finally:
            _remove(draft)


def _swap(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
        return
    for kept in target.iterdir():
        copy = draft / kept.name
        if not copy.exists():
            if kept.is_dir() and not kept.is_symlink():
                shutil.copytree(kept, copy, symlinks=True)
            else:
                shutil.copy2(kept, copy, follow_symlinks=False)
    _remove(_aside(target))
    try:
        target.rename(_aside(target))
        draft.rename(target)
    finally:
        recover(target)
    _remove(_aside(target))
