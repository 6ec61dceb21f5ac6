"""Two workers, the simulated feed and Prometheus, as the compose file joins them."""

import json
import subprocess
import sys
import urllib.parse
import urllib.request
import uuid
from collections import Counter

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from runlife.app.demo import COSTS
from support.servers import ROOT, RedisServer, Server
from support.service import Service, runlife
from support.waiting import free_port, program, wait_for

DASHBOARDS = ROOT / "deploy/grafana/dashboards"
WELLS, CAPPED_WELLS = 14, 5


@pytest.fixture(scope="module")
def workers(kafka_hosts, model_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    with RedisServer(folder) as redis:
        settings = {"kafka": kafka_hosts, "redis": redis.url, "prefix": f"t{uuid.uuid4().hex[:8]}"}
        settings["costs"] = COSTS.model_dump_json(exclude_unset=True)
        started = [
            Service(folder, **settings, model=model_file, metrics__max_well_series=cap)
            for cap in [5 * CAPPED_WELLS + 4] * 2
        ]
        try:
            for worker in started:
                worker.wait_until_listening().wait_until_ready()
                worker.prefix = settings["prefix"]
            owned = lambda: [each.metric("runlife_partitions_owned") for each in started]  # noqa: E731
            wait_for(lambda: owned() == [3, 3], "the partitions to be shared")
            yield started
        finally:
            for worker in started:
                worker.kill()


@pytest.fixture(scope="module")
def prometheus(workers, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("prometheus"), free_port()
    config = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
    del config["alerting"]
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(ROOT / "deploy/prometheus" / name) for name in config["rule_files"]]
    targets = [worker.url.removeprefix("http://").rstrip("/") for worker in workers]
    config["scrape_configs"][0]["static_configs"] = [{"targets": targets}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def query(expression):
        """The values that are numbers."""
        address = f"http://127.0.0.1:{port}/api/v1/query?query={urllib.parse.quote(expression)}"
        with opener.open(address) as response:
            found = json.load(response)["data"]["result"]
        return [float(each["value"][1]) for each in found if each["value"][1] != "NaN"]

    command = [program("prometheus"), *options, f"--web.listen-address=127.0.0.1:{port}"]
    with Server(folder, port, command):
        wait_for(lambda: "ready to receive" in (folder / "server.log").read_text(), "Prometheus")
        wait_for(lambda: query("sum(up)") == [2], "the first scrapes")
        yield query


@pytest.fixture(scope="module")
def fed(workers, prometheus, kafka_hosts):
    options = ["--kafka", kafka_hosts, "--prefix", workers[0].prefix, "--wells", WELLS]
    done = runlife("feed", *options, "--paced-days", 20, "--day-seconds", 0.1, "--no-follow")
    sent = int(done.stdout.split()[1])
    wait_for(lambda: sum(w.metric("runlife_records_total") for w in workers) == sent, "the feed")
    return workers


def samples(workers, name):
    families = [f for w in workers for f in text_string_to_metric_families(w.get("/metrics"))]
    return [sample for family in families for sample in family.samples if sample.name == name]


def live_wells(worker):
    wells = [well["assessment"] for well in worker.get("/api/v1/wells")["wells"] if well["live"]]
    return sorted(wells, key=lambda well: -well["p_fail"]["30"])


def test_the_metrics_are_clean_under_promtool_and_all_in_the_manual(fed):
    manual = (ROOT / "docs/monitoring.md").read_text()
    for worker in fed:
        text, command = worker.get("/metrics"), [program("promtool"), "check", "metrics"]
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        assert (done.returncode, done.stdout + done.stderr) == (0, "")
        names = [line.split()[2] for line in text.splitlines() if line.startswith("# TYPE runlife")]
        assert [name for name in names if f"`{name}`" not in manual] == []


def test_every_panel_has_data(fed, prometheus):
    queries = {
        target["expr"].replace("$job", "runlife").replace("$__rate_interval", "5m")
        for name in ("fleet", "service")
        for panel in json.loads((DASHBOARDS / f"{name}.json").read_text())["panels"]
        for target in panel["targets"]
    }
    assert len(queries) > 30
    for query in queries:
        wait_for(lambda query=query: prometheus(query), query, timeout=30)
    wait_for(lambda: prometheus("sum(job_band:runlife_wells:sum)") == [WELLS], "each well, once")
    wait_for(lambda: not prometheus('ALERTS{severity="critical"}'), "no alert on a sound service")


def test_the_riskiest_wells_have_series_on_one_worker_each_until_their_runs_close(fed):
    def exported():
        found = samples(fed, "runlife_well_failure_probability")
        return sorted((s.labels["well_id"], s.value) for s in found if s.labels["horizon"] == "30d")

    def riskiest():
        return sorted((w["well_id"], w["p_fail"]["30"]) for w in live_wells(fed[0])[:CAPPED_WELLS])

    assert exported() == riskiest()
    worst = live_wells(fed[0])[0]
    for name, value in (
        ("age_seconds", worst["age_days"] * 86400),
        ("survival_probability", worst["survival"]),
    ):
        assert sum(w.metric(f"runlife_well_{name}", well_id=worst["well_id"]) for w in fed) == value

    ending = {"start_date": worst["run_start"], "end_date": worst["date"], "outcome": "failed"}
    fed[0].post("runs", [{"well_id": worst["well_id"], **ending}])
    wait_for(lambda: all(worst["well_id"] not in w.get("/metrics") for w in fed), "its series")
    assert exported() == riskiest()
    assert len(exported()) == CAPPED_WELLS


def test_bands_and_alerts_add_up_to_the_fleet(fed):
    live = [well["p_fail"]["30"] for well in live_wells(fed[0])]
    names = ["low", "elevated", "high", "critical"]
    expected = Counter(names[sum(p >= edge for edge in (0.1, 0.3, 0.6))] for p in live)
    expected["unassessed"] = WELLS - len(live)
    for band in (*names, "unassessed"):
        assert sum(worker.metric("runlife_wells", band=band) for worker in fed) == expected[band]
    active = sum(sample.value for sample in samples(fed, "runlife_active_alerts"))
    assert active == fed[0].get("/api/v1/alerts")["total"]


def test_money_and_oil_at_risk_are_the_work_lists_on_one_worker(fed):
    listed = fed[0].get("/api/v1/worklist")
    for name, key in (
        ("money_lost_per_day", "lost_per_day"),
        ("money_at_risk", "money_at_risk"),
        ("oil_at_risk_per_day", "oil_at_risk_per_day"),
    ):
        (sample,) = samples(fed, f"runlife_{name}")
        assert sample.value == pytest.approx(listed[key], abs=0.001)
    assert sum(sample.value for sample in samples(fed, "runlife_work_list_wells")) == WELLS


def test_the_dashboards_are_what_grafanas_builders_write(tmp_path, installed):
    installed("grafana-foundation-sdk")
    subprocess.run([sys.executable, "-B", DASHBOARDS.parent / "build.py", tmp_path], check=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in DASHBOARDS.iterdir()
    }
