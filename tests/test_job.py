from datetime import date
from pathlib import Path

import pytest

from solar.job.load import load_job

MINIMAL = 'name = "Río"\n[region]\nbbox = [44, 35, 47, 38]\n[period]\nstart = 2006-05-01\n'


def test_a_region_and_a_period_make_a_job(tmp_path):
    (tmp_path / "job.toml").write_text(MINIMAL)
    job = load_job(tmp_path / "job.toml")
    assert (job.model.method, job.period.end, job.sources.albedo) == ("default", None, None)
    assert "planetarycomputer" in job.sources.catalog


def test_relative_paths_start_at_the_file_and_urls_stay(tmp_path):
    (tmp_path / "job.toml").write_text(MINIMAL + '[sources]\ndem = "../dem.tif"\n[output]\nstore = "s3://b/k"\n')
    job = load_job(tmp_path / "job.toml")
    assert (job.sources.dem, job.root) == (str(tmp_path.parent / "dem.tif"), "s3://b/k")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_reads_as_any_editor_saves_it(tmp_path, encoding, line_end):
    text = MINIMAL.replace("2006-05-01", '"2006-05-01"').replace("\n", line_end)
    (tmp_path / "job.toml").write_bytes(text.encode(encoding))
    job = load_job(tmp_path / "job.toml")
    assert (job.name, job.period.start) == ("Río", date(2006, 5, 1))


def test_a_name_cannot_lead_the_default_output_elsewhere(tmp_path):
    (tmp_path / "job.toml").write_text(MINIMAL.replace("Río", "../../etc"))
    assert Path(load_job(tmp_path / "job.toml").root).parent == Path.cwd() / "solar-output"


def test_the_urmia_job_holds_the_papers_basin_and_days():
    job = load_job(Path(__file__).parents[1] / "jobs" / "urmia.toml")
    assert job.region.bbox == pytest.approx((44 + 13 / 60, 35 + 40 / 60, 47 + 53 / 60, 38 + 28 / 60), abs=0.005)
    assert job.period.start <= date(2006, 5, 29) < date(2007, 9, 7) <= job.period.end
