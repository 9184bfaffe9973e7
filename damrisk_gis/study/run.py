"""A study from start to finish: dams and terrain, floods, exposure, the priority, results and report."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd

from damrisk_gis.errors import InputError
from damrisk_gis.exposure.stored_flood import StoredFlood
from damrisk_gis.io.output.map_layers import common_crs, flood_layers
from damrisk_gis.io.output.results import RESULT_FILES, claim_folder, write_results
from damrisk_gis.io.sources import user_path
from damrisk_gis.progress import Progress, no_progress
from damrisk_gis.study.backdrop import saving_backdrop
from damrisk_gis.study.exposure.layers import OpenLayers
from damrisk_gis.study.exposure.step import Exposure, survey_floods
from damrisk_gis.study.faults import stop_if_all_failed
from damrisk_gis.study.floods.job import Setting
from damrisk_gis.study.floods.step import flood_dams
from damrisk_gis.study.opening import EVERY_STEP, open_study
from damrisk_gis.study.ranking import add_ranking
from damrisk_gis.study.results_table import as_written, warn_of_doubts, with_steps
from damrisk_gis.study.settings import Study, read_study
from damrisk_gis.study.workers import Workers

PathLike = str | os.PathLike[str]


def run_study(
    study: Study | PathLike,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> gpd.GeoDataFrame:
    """Flood, count, rank and report on a study, or a study file. Gives the rows of results.csv, as points.

    ``out`` wins over the study's own. Work that an earlier run saved there is not done again.
    """
    from damrisk_gis.study.reporting import prepare_for_report, write_report_files

    study = study.resolved(Path()) if isinstance(study, Study) else read_study(study)
    if not (out := out or study.out):
        raise InputError("No output folder was given; add --out DIR.")
    folder = user_path(out).absolute()
    opened = open_study(study, folder, EVERY_STEP)
    dams, setting = opened.dams, opened.setting
    with claim_folder(folder, opened.fingerprints, writes=RESULT_FILES), Workers(workers, scheduler) as pool:
        flooded = flood_dams(dams, setting, workers=pool, progress=progress)
        stop_if_all_failed(flooded.table)
        exposed = count_in_floods(flooded.floods, dams, study, setting, pool, progress, opened.layers)
        stop_if_all_failed(exposed.table)
        table = with_steps(dams, flooded.table, exposed.table)
        warn_of_doubts(table)
        table = add_ranking(table, study.indices, study.risk, folder=opened.home, progress=progress)
        record = opened.record("run", [*exposed.warnings, *table.attrs["ranking_notes"]])

        progress("writing", 0, 1)
        prepare_for_report(pool, len(table))
        table = as_written(table)
        layers = flood_layers(table, flooded.floods, setting.dem)
        with saving_backdrop(folder, opened, layers, pool):
            write_results(folder, table, layers | exposed.layers, record, flooded.rasters, pool.meanwhile)
        progress("writing", 1, 1)
        write_report_files(folder, study.report, workers=pool, progress=progress)
    return layers["dams"]


def inundate_study(
    study: Study,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> gpd.GeoDataFrame:
    """The floods alone: a row for each dam, with its flood's outline. Files are kept only if there is an ``out``."""
    study = study.resolved(Path())
    with tempfile.TemporaryDirectory() as scratch:
        folder = user_path(out or scratch).absolute()
        opened = open_study(study, folder, ("Flood",))
        dams, setting = opened.dams, opened.setting
        with claim_folder(folder, opened.fingerprints, writes=RESULT_FILES), Workers(workers, scheduler) as pool:
            flooded = flood_dams(dams, setting, workers=pool, progress=progress)
            stop_if_all_failed(flooded.table)
            table = as_written(with_steps(dams, flooded.table))
            warn_of_doubts(table)
            layers = flood_layers(table, flooded.floods, setting.dem)
            if out:
                with saving_backdrop(folder, opened, layers, pool):
                    write_results(folder, table, layers, opened.record("inundate"), flooded.rasters, pool.meanwhile)
    outlines = layers["inundation"].set_index("dam_id").geometry.reindex(table["dam_id"]).set_axis(table.index)
    return gpd.GeoDataFrame(table, geometry=outlines)


def count_in_floods(
    floods: Sequence[StoredFlood],
    dams: pd.DataFrame,
    study: Study,
    setting: Setting,
    workers: Workers,
    progress: Progress,
    opened: OpenLayers | None = None,
) -> Exposure:
    """What lies in a study's floods, with the features in the CRS of its results."""
    crs = common_crs(floods, setting.dem)
    return survey_floods(
        floods,
        dams,
        study.layers,
        study.exposure,
        crs,
        workers=workers,
        store=setting.store,
        opened=opened,
        progress=progress,
    )
