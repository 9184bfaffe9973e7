"""Writing files so that they are all new, or all as they were."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from damrisk_gis.errors import DamRiskError, OutputError

PARTIAL_PREFIX = ".partial-"
LOCKS_OPEN_FILES = os.name == "nt"

# Each file's place, and the scratch file that is to take it; None if it is to go.
_waiting: ContextVar[dict[Path, Path | None] | None] = ContextVar("waiting", default=None)


@contextlib.contextmanager
def all_or_none() -> Iterator[None]:
    """Hold back every ``replacing`` and ``remove`` in the block, and carry them out together if it ends well."""
    if _waiting.get() is not None:
        yield
        return
    waiting: dict[Path, Path | None] = {}
    token = _waiting.set(waiting)
    try:
        yield
        _carry_out(waiting)
    finally:
        _waiting.reset(token)
        _discard(waiting.values())


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside ``path``, and move it into place if the block ends well."""
    scratch = _beside(path)
    try:
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
    except BaseException as error:
        _discard([scratch])
        if isinstance(error, OSError) and not isinstance(error, DamRiskError):
            raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
        raise
    with all_or_none():
        _hold(path, scratch)


def write_bytes(path: Path, content: bytes) -> None:
    """Replace ``path`` with ``content`` in one step."""
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def remove(path: Path) -> None:
    if path.is_file():
        with all_or_none():
            _hold(path, None)


def refuse_open_files(paths: Iterable[Path]) -> None:
    """Say before the work, rather than after it, that another program holds a file that is to be replaced."""
    for path in filter(Path.is_file, paths if LOCKS_OPEN_FILES else ()):
        try:
            path.open("r+b").close()
        except PermissionError as error:
            raise _cannot_replace(path, error) from error


def _beside(path: Path) -> Path:
    return path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{path.suffix}")


def _hold(path: Path, scratch: Path | None) -> None:
    waiting = _waiting.get()
    assert waiting is not None  # nosec B101 # only narrows the type
    _discard([waiting.get(path)])
    waiting[path] = scratch


def _carry_out(waiting: dict[Path, Path | None]) -> None:
    spares: dict[Path, Path] = {}
    done: list[Path] = []
    try:
        for path, scratch in waiting.items():
            if len(waiting) > 1 and path.is_file():
                spares[path] = _beside(path)
                try:
                    os.link(path, spares[path])
                except OSError:
                    shutil.copy2(path, spares[path])
            if scratch is None:
                path.unlink(missing_ok=True)
            else:
                scratch.replace(path)
            done.append(path)
    except BaseException as error:
        for changed in reversed(done):
            with contextlib.suppress(OSError):
                if changed in spares:
                    spares.pop(changed).replace(changed)
                else:
                    changed.unlink()
        if isinstance(error, OSError):
            raise _cannot_replace(path, error) from error
        raise
    finally:
        _discard(spares.values())


def _cannot_replace(path: Path, error: OSError) -> OutputError:
    if isinstance(error, PermissionError) and path.is_file():
        return OutputError(
            f"Cannot replace {path}: close it in Excel, QGIS or whichever program has it open, or check that it is not "
            "read-only, and run again. The earlier files are as they were."
        )
    return OutputError(f"Cannot write {path}: {error.strerror or error}.")


def _discard(files: Iterable[Path | None]) -> None:
    for file in filter(None, files):
        with contextlib.suppress(OSError):
            file.unlink(missing_ok=True)
