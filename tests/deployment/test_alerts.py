"""The alerts of k8s/monitoring in a real Prometheus, on the figures that a run writes."""

import json
import re
import subprocess
import sys
import time
from contextlib import suppress

import pytest
import requests
import yaml

from tests.support.kubernetes.control_plane import free_port, running, until
from tests.support.kubernetes.node import PROJECT

pytestmark = pytest.mark.slow


def test_the_nightly_job_sends_its_figures(tools, tmp_path):
    (tmp_path / "k8s").symlink_to(PROJECT / "k8s")
    (tmp_path / "kustomization.yaml").write_text("{resources: [k8s/base], components: [k8s/monitoring]}")
    text = subprocess.check_output([tools / "kubernetes/bin/kubectl", "kustomize", tmp_path], env={}, text=True)
    named = {document["metadata"]["name"]: document for document in yaml.safe_load_all(text)}
    assert "--metrics=$(PUSHGATEWAY)" in str(named["solar-nightly"])
    assert "--metrics" not in str(named["solar-rerun"])  # a rerun's success would hide the night's failure
    assert "PUSHGATEWAY" in named["solar-settings"]["data"]


def test_each_alert_is_raised_by_its_cause_alone(tools, solar, finished, tmp_path):
    solar("run", finished.job, "--metrics", tmp_path / "old").ok()
    old = (tmp_path / "old").read_text()  # its maps are of 2020
    well = re.sub(r"(?m)^(solar_newest_day\S+) .*", rf"\1 {time.time() - 3 * 86400}", old)
    (tmp_path / "well").write_text(well)
    (tmp_path / "late").write_text(re.sub(r"(?m)^(solar_run_end\S+) .*", rf"\1 {time.time() - 3 * 86400}", well))
    assert solar("run", finished.job, "--start", "yesterday", "--metrics", tmp_path / "wrong").status == 2

    web, files = free_port(), free_port()
    scraped = {"static_configs": [{"targets": [f"127.0.0.1:{files}"]}]}
    scrapes = [scraped | {"job_name": name, "metrics_path": f"/{name}"} for name in ("old", "well", "late", "wrong")]
    rules = yaml.safe_load((PROJECT / "k8s/monitoring/alerts.yaml").read_text())["spec"]
    (tmp_path / "rules.yml").write_text(json.dumps(rules))
    often = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    settings = {"global": often, "rule_files": ["rules.yml"], "scrape_configs": scrapes}
    (tmp_path / "prometheus.yml").write_text(json.dumps(settings))

    def raised():
        with suppress(OSError, ValueError):
            alerts = requests.get(f"http://127.0.0.1:{web}/api/v1/alerts").json()["data"]["alerts"]
            return {(alert["labels"].get("job"), alert["labels"]["alertname"]) for alert in alerts}

    expected = {("old", "SolarMapsStale"), ("late", "SolarRunsMissing")}
    expected |= {("wrong", "SolarBadInput"), ("wrong", "SolarRunsFail")}
    server = [sys.executable, "-m", "http.server", "--bind=127.0.0.1", files]
    prometheus = [tools / "kubernetes/bin/prometheus", f"--web.listen-address=127.0.0.1:{web}"]
    with running(tmp_path / "prometheus.log", prometheus, {}):
        until(lambda: raised() == {(None, "SolarSilent")}, "the alert of no figures")
        with running(tmp_path / "files.log", server, {}):
            until(lambda: raised() == expected, "the other alerts", 60)
