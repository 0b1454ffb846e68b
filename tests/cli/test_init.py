from datetime import date
from pathlib import Path

import pytest
import shapely

from solar.job.load import load_job
from solar.job.region import lay_out
from solar.job.schema import Region
from tests.analysis.conftest import geojson

BOX = "--bbox 44.22,35.67,47.88,38.47 --start 2006-05-01"


def test_the_job_is_the_one_asked_for_and_is_never_overwritten(solar, tmp_path):
    solar("init", *BOX.split(), "--end", "2007-09-30").ok()
    job, text = load_job(Path("job.toml")), Path("job.toml").read_text()
    assert lay_out(job.region) == lay_out(Region(bbox=(44.22, 35.67, 47.88, 38.47)))
    assert (job.period.start, job.period.end) == (date(2006, 5, 1), date(2007, 9, 30))
    assert job.root == str(tmp_path / "solar-output" / "job")
    ran = solar("init", *BOX.split())
    assert (ran.status, Path("job.toml").read_text()) == (2, text) and "left alone" in ran.err


def test_paths_stay_text_and_move_with_the_job_and_every_hint_is_a_key(solar, tmp_path):
    (tmp_path / "old").mkdir()
    basin = geojson(tmp_path / "old" / 'حوضه "1" #\\.geojson', shapely.box(45, 37, 46, 38))
    solar("init", "old/jobs/a.toml", "--geometry", basin, "--start", "2024-01-01", "--out", "s3://bucket/a").ok()
    path = (tmp_path / "old").rename("new") / "jobs" / "a.toml"
    job = load_job(path)
    assert (lay_out(job.region).bbox, job.period.end, job.root) == ((45, 37, 46, 38), None, "s3://bucket/a")
    head, body = path.read_text().split("[region]")
    path.write_text(head + "[region]" + body.replace("\n# ", "\n"))
    assert load_job(path).sources.albedo == 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--start 2006-05-01", "in one way"),
        (f"{BOX} --end 2005-01-01", "Swap them"),
        (f"basin.geojson {BOX}", "does not end in .toml"),
        (f"{BOX} --out https://me:secret@127.0.0.1/maps", "password"),
        ("--bbox 44,35,47,38 --start 1990-01-01 --end 1990-12-31", "MODIS saw no day"),
        ("--geometry absent.shp --start 2006-05-01", "Cannot read"),
    ],
)
def test_bad_input_writes_nothing(solar, tmp_path, arguments, message):
    ran = solar("init", *arguments.split())
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert message in ran.err


def test_points_does_not_write_over_its_table(solar):
    Path("a.csv").write_text(text := "site,date,lat,lon,elevation\na,2006-05-01,37,45,1300\n")
    ran = solar("points", "a.csv", "--out", "./a.csv")
    assert (ran.status, Path("a.csv").read_text()) == (2, text) and "would overwrite" in ran.err
