"""From a command's arguments to the study that they describe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from damrisk_gis.cli.options import given
from damrisk_gis.errors import InputError
from damrisk_gis.io.settings_files import read_toml
from damrisk_gis.io.sources import user_path
from damrisk_gis.options import Options, mention
from damrisk_gis.study.settings import GROUPS, Study, read_study

study_file = click.argument("study_file", metavar="[STUDY.toml]", required=False, type=click.Path(path_type=Path))
output_option = click.option(
    "--out", metavar="DIR", help="The folder for the results. A rerun into it does only what has changed."
)
settings_file = click.option(
    "--settings",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A TOML file whose [indices] table holds any of the ranking options. The command line wins.",
)


def build_study(arguments: dict[str, Any]) -> Study:
    """The study file, if there is one, with the command line's options over it."""
    file = arguments.pop("study_file")
    values: dict[str, Any] = given(arguments, Study) | {name: given(arguments, group) for name, group in GROUPS.items()}
    if out := arguments.pop("out", None):
        values["out"] = out
    if file is not None:
        study = read_study(file)
        mappings = {name: getattr(study, name) | values.get(name, {}) for name in ("columns", "values")}
        return study.changed(values | mappings)
    for name in ("dams", "dem"):
        if name not in values:
            raise InputError(f"Give {mention(f'--{name}', 'FILE')}, or a study file.")
    return Study(**values)


def output_folder(study: Study) -> Path:
    if study.out is None:
        raise InputError("Give --out DIR, the folder to write the results to.")
    return user_path(study.out)


def group_of(name: str, arguments: dict[str, Any], file: Path | None, base: Mapping[str, Any] | None = None) -> Any:
    """One group of a study's settings: the command line's, over a settings file's, over ``base``."""
    tables = {} if file is None else read_toml(file)
    if file is not None and not any(isinstance(tables.get(each), dict) for each in ("indices", "risk")):
        raise InputError(f"{file} has no [indices] table.")
    group: type[Options] = GROUPS[name]
    return group(**{**(base or {}), **tables.get(name, {}), **given(arguments, group)})
