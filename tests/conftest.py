import os
import uuid
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from runlife import monitor
from runlife.simulation import simulate_fleet
from support.fleets import write_csv
from support.servers import RedisServer, any_kafka
from support.service import Service
from support.waiting import program

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def model():
    """Fitted on a simulated fleet that no test scores."""
    fleet = simulate_fleet(wells=100, days=1100, seed=1)
    return monitor.fit(fleet.telemetry, fleet.runs)


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    model.save(path)
    return path


@pytest.fixture(scope="session")
def fleet():
    return simulate_fleet(wells=16, days=800, seed=2)


@pytest.fixture(scope="session")
def fleet_files(fleet, tmp_path_factory):
    """The options that name the fleet's files."""
    folder = tmp_path_factory.mktemp("fleet")
    telemetry = write_csv(folder / "telemetry.csv", fleet.telemetry)
    return ["--telemetry", telemetry, "--runs", write_csv(folder / "runs.csv", fleet.runs)]


@pytest.fixture(scope="session")
def field_data():
    if "RUNLIFE_FIELD_DATA" not in os.environ:
        pytest.skip("RUNLIFE_FIELD_DATA does not name the folder of outside data")
    return Path(os.environ["RUNLIFE_FIELD_DATA"])


@pytest.fixture(scope="session")
def kafka_hosts(tmp_path_factory):
    with any_kafka(tmp_path_factory.mktemp("kafka")) as hosts:
        yield hosts


@pytest.fixture
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture
def start_service(tmp_path):
    """Starts `runlife serve`; keywords become RUNLIFE_* variables."""
    started = []

    def start(*arguments, ready=True, **options):
        service = Service(tmp_path, *arguments, **options)
        started.append(service)
        service.wait_until_listening()
        return service.wait_until_ready() if ready else service

    yield start
    for service in started:
        service.kill()
        print(service.log)


@pytest.fixture
def cluster(kafka_hosts, redis_server, start_service):
    """Kafka and Redis, with topics of the test's own, and a way to start workers on them."""
    prefix = f"t{uuid.uuid4().hex[:8]}"
    shared = {"kafka": kafka_hosts, "redis": redis_server.url, "prefix": prefix}
    return SimpleNamespace(
        hosts=kafka_hosts,
        redis=redis_server,
        prefix=prefix,
        worker=lambda *arguments, **options: start_service(
            *arguments, **{**shared, "session_timeout_s": 6, **options}
        ),
        load_options=["--kafka", kafka_hosts, "--prefix", prefix],
    )


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
