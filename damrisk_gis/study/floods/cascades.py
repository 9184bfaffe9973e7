"""Following each flood down through the dams below it, one link of every chain at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from damrisk_gis.code_hash import code_hash
from damrisk_gis.errors import DamError
from damrisk_gis.geo.grids import Grid
from damrisk_gis.geo.places import Places
from damrisk_gis.geo.projection import WGS84, metres_per_unit, move_points
from damrisk_gis.inundation import cascade
from damrisk_gis.inundation.flood import Flood, add_flood, dry_rasters
from damrisk_gis.io.fingerprint import digest
from damrisk_gis.io.output import saved_floods
from damrisk_gis.io.output.saved_floods import Record, stations_of, unpack_shape
from damrisk_gis.io.output.store import Store
from damrisk_gis.progress import Progress
from damrisk_gis.study.floods.job import FloodJob, Setting
from damrisk_gis.study.floods.resuming import flood_each, map_unsaved
from damrisk_gis.study.workers import Workers

_MOST_CELLS = 8_000_000


@dataclass(frozen=True)
class Link:
    """One flood of a chain: how far down the first dam's valley it starts, and how many minutes after its breach."""

    record: Record
    row: int
    at_m: float = 0.0
    start_min: float = 0.0


@dataclass
class Chain:
    row: int
    job: FloodJob
    """That of the last link."""
    links: list[Link]
    pools: set[str]
    failed: list[str] = field(default_factory=list)
    sentences: dict[str, list[str]] = field(default_factory=dict)

    def say(self, flag: str, sentence: str) -> None:
        self.sentences.setdefault(flag, []).append(sentence)


@dataclass(frozen=True)
class Merge:
    store: Store
    links: list[Link]
    key: str


def follow_cascades(
    dams: pd.DataFrame,
    jobs: Sequence[Any],
    records: Sequence[Any],
    setting: Setting,
    workers: Workers,
    progress: Progress,
) -> dict[int, Record]:
    """By row, the record of each flood that meets another dam. ``dams`` has each row's pool too.

    A lower dam's flood is an ordinary job with the sum of the two outflows, so it is saved and resumed like any other.
    """
    lower = _LowerDams(dams, jobs, records, setting)
    mapped = [row for row, record in enumerate(records) if not isinstance(record, DamError)]
    chains = going = [Chain(row, jobs[row], [Link(records[row], row)], {lower.pools[row]}) for row in mapped]
    while steps := [(chain, *step) for chain in going if (step := lower.next_failure(chain))]:
        going = []
        for done, (index, outcome) in enumerate(flood_each([step[1] for step in steps], workers), 1):
            chain, job, row, at_m, start_min = steps[index]
            if isinstance(outcome, DamError):
                chain.say("cut_short", f"The flood below {chain.failed[-1]} is not mapped. {outcome.message}")
            else:
                chain.job = job
                chain.links.append(Link(outcome[0], row, at_m, start_min))
                going.append(chain)
            progress("cascades", done, len(steps))
    long = [chain for chain in chains if len(chain.links) > 1]
    long.sort(key=lambda chain: -chain.job.hydrograph.volume_m3)
    merges, code = [], code_hash(__name__) if long else ""
    for chain in long:
        key = digest(code, [(link.record["key"], link.at_m, link.start_min) for link in chain.links])
        merges.append(Merge(setting.store, chain.links, key))
    merged = {long[index].row: each for index, each in map_unsaved(merge, _saved, merges, workers, quick=True)}
    found = {}
    for chain in filter(lambda chain: chain.sentences, chains):
        record = merged.get(chain.row, chain.links[0].record)
        if isinstance(record, DamError):
            chain.say("cut_short", f"The floods of the dams below could not be added. {record.message}")
            record = chain.links[0].record
        flags = dict(record["flags"])
        flags |= {name: " ".join([*filter(None, [flags.get(name)]), *said]) for name, said in chain.sentences.items()}
        found[chain.row] = record | {"flags": flags, "fails": chain.failed}
    return found


def _saved(job: Merge) -> Record | None:
    saved = job.store.load(saved_floods.KIND, job.key)
    return saved if saved and saved_floods.has_rasters(job.store, saved) else None


def merge(job: Merge) -> Record:
    """The floods of a chain as one."""
    links, records, key = job.links, [link.record for link in job.links], job.key
    transform, cell_m, whole, floods = saved_floods.on_one_grid(job.store, records, _MOST_CELLS)
    rasters: dict[str, Grid] = {}
    for link, (box, own) in zip(links, floods, strict=True):
        rasters = rasters or dry_rasters(own, whole.shape)
        add_flood({name: values[box.within(whole)] for name, values in rasters.items()}, own, link.start_min)
    first, lines = records[0], [stations_of(record) for record in records]
    for line, record in zip(lines, records, strict=True):
        line["x"], line["y"] = move_points(np.column_stack([line["x"], line["y"]]), record["crs"], first["crs"]).T
    stations = cascade.joined([(line, link.at_m, link.start_min) for line, link in zip(lines, links, strict=True)])
    flags = {name: text for record in records for name, text in record["flags"].items() if name != "moved_far"}
    # All the water passes through the last link, so its volumes are the chain's.
    volumes = {name: value for name, value in records[-1]["figures"].items() if name.startswith("volume_")}
    flood = Flood(transform, cell_m, rasters, stations, flags | first["flags"], first["figures"] | volumes)
    record = saved_floods.save_flood(job.store, key, flood, first["crs"])
    record["method"] = "2d" if any(each["method"] == "2d" for each in records) else "vadus"
    job.store.save(saved_floods.KIND, key, record)
    return record


class _LowerDams:
    """Every structure at its toe, or at its listed point if it has no flood."""

    def __init__(self, dams: pd.DataFrame, jobs: Sequence[Any], records: Sequence[Any], setting: Setting) -> None:
        self.pools, self._ids = dams["reservoir_id"].tolist(), dams["dam_id"].tolist()
        self._jobs, self._records, self._options = jobs, records, setting.options
        crs = setting.dem.mosaics[0].crs if setting.dem.is_local else WGS84
        listed = dams[["x", "y"] if setting.dem.is_local else ["longitude", "latitude"]].to_numpy(float)
        toes = listed.copy()
        for row, record in enumerate(records):
            if not isinstance(record, DamError):
                toe = shapely.get_coordinates(unpack_shape(record["path"]))[:1]
                toes[row] = move_points(toe, record["crs"], crs)[0]
        self._listed, self._toes = Places(listed, crs), Places(toes, crs)
        by_height = dams.reset_index(drop=True).sort_values(
            ["breach_height_m", "dam_id"], ascending=[True, False], na_position="first"
        )
        self._main = dict(zip(by_height["reservoir_id"], by_height.index, strict=True))

    def next_failure(self, chain: Chain) -> tuple[FloodJob, int, float, float] | None:
        """The job and row of the next dam that fails, its distance down the valley, and the minute at which it does."""
        link, released, most_m3s = chain.links[-1], chain.job.hydrograph, math.inf
        stations = stations_of(link.record)
        for at_m, within_m, row in self._on_path(link.record, link.row):
            job, record, name = self._jobs[row], self._records[row], self._ids[row]
            crest_m = -math.inf if isinstance(record, DamError) else record["crest_m"]
            station = cascade.entry(stations, at_m, crest_m, within_m)
            if self.pools[row] in chain.pools or station is None or not stations["peak_m3s"][station] > 0:
                continue
            chain.pools.add(self.pools[row])
            if self._apart_m(chain.row, [row], link.record["crs"])[0] < cascade.ONE_POINT_M:
                chain.say("lower_dam_unknown", f"{name} is listed at the same point, and its water is not added.")
                continue
            if isinstance(job, DamError):
                chain.say(
                    "lower_dam_unknown",
                    f"The flood reaches {name}, whose own flood cannot be estimated and is not counted.",
                )
                continue
            wave = cascade.wave_at(released, min(stations["peak_m3s"][station], most_m3s))
            passage = cascade.pass_through(wave, job.structure, self._options)
            doubt = ", taking it to have little room above its normal pool, which the inventory does not give"
            doubt *= passage.assumed
            if passage.outflow is None:
                chain.say("lower_dam_holds", f"The pool of {name} would take this flood without overtopping{doubt}.")
                most_m3s = max(passage.spilled_m3s, 1e-6)
                continue
            chain.failed.append(name)
            chain.say("fails_downstream", f"The flood would overtop {name}{doubt}.")
            if cascade.adds_much(passage.outflow, released):
                start_min = link.start_min + stations["travel_time_min"][station] + passage.fails_at_s / 60
                job = replace(job, hydrograph=passage.outflow, pool_depth_m=job.structure.height_m)
                return job, row, link.at_m + at_m, round(float(start_min), 3)
        return None

    def _apart_m(self, row: int, others: Any, crs: str) -> np.ndarray:
        """By their listed points."""
        xy = self._listed.xy(crs)[[row, *others]]
        return np.hypot(*(xy[1:] - xy[0]).T) * metres_per_unit(crs)

    def _on_path(self, record: Record, upper: int) -> Iterator[tuple[float, float, int]]:
        """In order downstream: each structure's distance, how unsure that is, and the row of its pool's main dam."""
        path, crs = unpack_shape(record["path"]), record["crs"]
        unit_m = metres_per_unit(crs)
        furthest_m = cascade.toe_error_m(record["figures"]["cell_size_m"], is_sited=False)
        rows = self._toes.near(path, crs, 1.01 * furthest_m / unit_m)
        found, toe_m, points = [], record["toe_m"], self._toes.points(crs)[rows]
        height_m = max(record["crest_m"] - toe_m, 0.1)
        for row, apart_m, off_m, at_m in zip(
            rows.tolist(),
            self._apart_m(upper, rows, crs),
            shapely.distance(path, points) * unit_m,
            shapely.line_locate_point(path, points) * unit_m,
            strict=True,
        ):
            own = self._records[row]
            cells_m = [each["figures"]["cell_size_m"] for each in (record, own) if not isinstance(each, DamError)]
            bed_m = math.nan if isinstance(own, DamError) else own["toe_m"]
            within_m = cascade.toe_error_m(min(cells_m), is_sited=len(cells_m) > 1)
            if off_m <= within_m < at_m or cascade.may_be_below(apart_m, off_m, (bed_m - toe_m) / height_m):
                found.append((round(float(at_m), 1), self._ids[row], within_m, self._main[self.pools[row]]))
        return ((at_m, within_m, row) for at_m, _, within_m, row in sorted(found))
