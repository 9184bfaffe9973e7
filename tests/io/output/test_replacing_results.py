"""An output folder is all new or all as it was, and a smaller run loses nothing."""

import os
from pathlib import Path

import pandas as pd
import pytest
import shapely

from damrisk_gis import OutputError, count_exposure, open_results
from damrisk_gis.io import atomic
from damrisk_gis.io.output.results import write_results
from tests.exposure.scene import inside, layer

FLOODS = layer([shapely.box(0, 0, 15, 100), shapely.box(0, 0, 100, 100)], dam_id=["FC001", "FC002"])


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def out(tmp_path):
    count_exposure(FLOODS, structures=inside(3), out=tmp_path)
    for name in ("results.xlsx", "report.html"):
        (tmp_path / name).write_text("of the first run")
    return tmp_path


def hold_open(monkeypatch, held, *functions):
    """Windows refuses to replace, delete or write a file that Excel has open."""

    def refusing(real):
        def call(*paths, **options):
            if any(isinstance(path, str | Path) and Path(path) == held for path in paths):
                raise PermissionError(13, "Access is denied")
            return real(*paths, **options)

        return call

    for owner, name in functions:
        monkeypatch.setattr(owner, name, refusing(getattr(owner, name)))


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("name", ["results.csv", "results.xlsx", "results.gpkg", "report.html", "run.json"])
def test_an_open_file_leaves_every_file_as_it_was_and_is_named(out, monkeypatch, name, has_links):
    before = contents(out)
    hold_open(monkeypatch, out / name, (os, "replace"), (os, "unlink"))
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *paths: os.stat(out / "no such file"))  # noqa: PTH116
    with pytest.raises(OutputError, match=f"{name}: close it in Excel"):
        count_exposure(FLOODS, structures=inside(5), out=out)
    assert contents(out) == before


def test_a_run_that_cannot_finish_leaves_no_rasters_of_its_new_dams(out, monkeypatch, tmp_path_factory):
    (source := tmp_path_factory.mktemp("saved") / "depth.tif").write_bytes(b"cells")
    results, before = open_results(out), contents(out)
    arguments = out, results.table(), {"dams": results.layer("dams")}, results.record, {"FC001": {"depth": source}}
    with monkeypatch.context() as patch:
        hold_open(patch, out / "run.json", (os, "replace"))
        with pytest.raises(OutputError, match=r"run\.json"):
            write_results(*arguments)
    assert (contents(out), list(out.glob("rasters/*"))) == (before, [])
    write_results(*arguments)
    assert open_results(out).rasters("FC001")["depth"].read_bytes() == b"cells"
    assert (out / "rasters" / "FC001" / "depth.qml").is_file()


def test_on_windows_that_is_said_before_the_work(out, monkeypatch):
    monkeypatch.setattr(atomic, "LOCKS_OPEN_FILES", True)
    hold_open(monkeypatch, out / "results.csv", (Path, "open"))
    with pytest.raises(OutputError, match=r"results\.csv: close it"):
        count_exposure(FLOODS, structures=inside(5), out=out, progress=lambda *said: pytest.fail("work began"))


def test_a_run_on_a_selection_says_so_and_keeps_the_whole(out, caplog):
    before = contents(out)
    count_exposure(FLOODS[:1], structures=inside(3), out=out)
    (kept,) = (out / "earlier").iterdir()
    assert contents(kept) == before
    assert open_results(kept).table()["structures"].tolist() == [1, 3]
    assert len(pd.read_csv(out / "results.csv")) == 1
    assert "had 1 dam that it lacks" in caplog.text and kept.name in open_results(out).record["notes"][-1]


def test_a_rerun_of_the_same_dams_keeps_no_copy(out):
    count_exposure(FLOODS, structures=inside(5), out=out)
    assert sorted(file.name for file in out.iterdir()) == [".damrisk", "results.csv", "results.gpkg", "run.json"]


def test_one_dam_may_be_asked_for_by_its_id_alone(out):
    assert open_results(out).layer("exposed_structures", dam_ids="FC002")["dam_id"].tolist() == ["FC002"] * 3


def test_a_file_written_while_another_is_being_made_lands_at_once(tmp_path):
    with atomic.replacing(tmp_path / "tile.tif") as scratch:
        atomic.write_bytes(tmp_path / "block", b"1")
        scratch.write_bytes((tmp_path / "block").read_bytes())
    assert contents(tmp_path) == {"tile.tif": b"1", "block": b"1"}
