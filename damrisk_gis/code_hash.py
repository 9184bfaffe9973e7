"""A hash of the code that a module runs, so that nothing made by other code is ever reused."""

import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

_OWN_IMPORT = re.compile(r"^[ \t]*from damrisk_gis([\w.]*) import (\([^)]*\)|.*)\n", re.MULTILINE)


@functools.cache
def code_hash(*modules: str, package: Path = PACKAGE) -> str:
    """A hash of these modules and all of this package that they import. Moving or renaming a file changes nothing."""
    waiting = [file for module in modules if (file := _file_of(module.removeprefix("damrisk_gis"), package))]
    if len(waiting) < len(modules):
        raise ModuleNotFoundError(f"Cannot find the source of all of {modules}.")
    reached = set(waiting)
    while waiting:
        for file in set(_imported_by(waiting.pop(), package)) - reached:
            reached.add(file)
            waiting.append(file)
    return _hash_of(reached)


@functools.cache
def package_hash(package: Path = PACKAGE) -> str:
    """A hash of every module of this package."""
    return _hash_of(package.rglob("*.py"))


@functools.cache
def _file_of(module: str, package: Path) -> Path | None:
    place = package.joinpath(*filter(None, module.split(".")))
    return next((file for file in (place / "__init__.py", place.with_suffix(".py")) if file.is_file()), None)


@functools.cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@functools.cache
def _imported_by(file: Path, package: Path) -> tuple[Path, ...]:
    def files() -> Iterator[Path | None]:
        for module, names in _OWN_IMPORT.findall(_source(file)):
            for name in re.findall(r"(\w+)(?: as \w+)?", names):
                yield _file_of(f"{module}.{name}", package) or _file_of(module, package)

    return tuple(filter(None, files()))


def _hash_of(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(sorted(map(_file_hash, files)))).hexdigest()[:32]


@functools.cache
def _file_hash(file: Path) -> bytes:
    """What is imported counts, but not where from."""
    names = sorted(name for _, listed in _OWN_IMPORT.findall(_source(file)) for name in re.findall(r"\w+", listed))
    return hashlib.sha256(f"{names}{_OWN_IMPORT.sub('', _source(file))}".encode()).digest()
