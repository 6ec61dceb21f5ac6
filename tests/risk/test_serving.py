"""Versions, refits, the forecast and the Model page, on a real store."""

import asyncio
import json
from dataclasses import replace

import pytest
from pytest import approx
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.app.store.models import KEPT_ACCEPTED, KEPT_REJECTED
from runlife.app.web.routes import forecast
from runlife.app.worker.refit import Refitter
from runlife.errors import InputError
from runlife.risk import Model
from runlife.risk.training.promotion import Trial
from support.browsing import follow
from support.fleets import day_record, failing_well, reading, run, run_record
from support.in_process import worker_on
from support.waiting import wait_for


async def store_versions(worker, model, verdicts):
    models, versions = worker.store.models, []
    for number, passed in enumerate(verdicts):
        each = replace(model, notes=(f"<b>fit {number}</b>",))
        await models.publish(await models.serving(), each, 0, 0, 0, Trial(passed))
        versions.append(each.version)
    return versions


def test_a_rejected_model_is_kept_but_not_served_and_versions_are_bounded(redis_server, model):
    async def scenario():
        async with worker_on(redis_server) as worker:
            versions = await store_versions(worker, model, [True] * 22 + [False] * 5)
            await worker.tidy()
            assert worker.model.version == versions[21]
            assert (await worker.store.models.serving()).last_refit["result"] == "rejected"
            stored = await worker.redis.hkeys(worker.store.keys.models)
            kept = versions[22 - KEPT_ACCEPTED : 22] + versions[-KEPT_REJECTED:]
            assert {name.decode() for name in stored} == set(kept)

    asyncio.run(scenario())


def test_a_failed_refit_leaves_the_old_model_and_a_pinned_one_is_not_refitted(redis_server, model):
    async def scenario():
        async with worker_on(redis_server) as worker:
            models, metrics = worker.store.models, worker.metrics
            (version,) = await store_versions(worker, model, [True])
            await worker.write([run(0, 100)])
            broken = Refitter("no address", worker.settings.prefix, metrics)
            await models.pin(await models.serving(), version, 0)
            await broken.refit_if_changed(worker.store)
            assert (await models.serving()).last_refit["result"] == "published"
            await models.unpin(await models.serving())
            await broken.refit_if_changed(worker.store)
            serving = await models.serving()
            assert (serving.version, serving.last_refit["result"]) == (version, "failed")
            count = metrics.registry.get_sample_value("runlife_refits_total", {"result": "failed"})
            assert count == 1

    asyncio.run(scenario())


def test_a_large_fleets_forecast_from_a_sample_is_near_the_whole(redis_server, model, monkeypatch):
    async def scenario():
        async with worker_on(redis_server, model) as worker:
            assert (await forecast.fleet_forecast(worker))["30"]["high"] == 0
            wells = [f"W{n}" for n in range(180)]
            runs = [run(-5 * n, None, well) for n, well in enumerate(wells)]
            await worker.write([*runs, *(reading(0, well) for well in wells)])
            whole = await forecast.fleet_forecast(worker)
            monkeypatch.setattr(forecast, "WELLS_READ", 60)
            sampled = await forecast.fleet_forecast(worker)
            assert sampled != whole
            assert sampled["90"]["expected"] == approx(whole["90"]["expected"], rel=0.02)

    asyncio.run(scenario())


def test_the_commands_and_the_page_of_a_running_service(
    redis_server, model, start_service, request, tmp_path
):
    async def prepare():
        async with worker_on(redis_server) as worker:
            return await store_versions(worker, model, [True, True, False, True])

    first, second, rejected, last = asyncio.run(prepare())
    service = start_service(redis=redis_server.url, refit_interval_s=3600)

    def command(*arguments):
        words = [*map(str, arguments), "--url", service.url]
        return CliRunner().invoke(app, words, catch_exceptions=False).stdout

    def wait_until_assessed_by(version):
        wait_for(lambda: service.well("W")["assessment"]["model_version"] == version, version)

    service.post("runs", [run_record(), run_record(well="B"), run_record(0, 5, "out")])
    service.post("telemetry", [*failing_well(), day_record(9, "B"), day_record(2, "out")])
    assert "pinned" in command("models", "pin", last)
    assert f"{second} is in service. It is pinned" in command("models", "rollback")
    wait_until_assessed_by(second)
    listed = json.loads(command("models", "list", "--json"))["models"]
    assert [each["status"] for each in listed] == ["retired", "rejected", "serving", "retired"]
    assert rejected in command("models", "list")
    command("models", "save", first, "--out", tmp_path / "first.json")
    assert Model.load(tmp_path / "first.json").version == first
    with pytest.raises(InputError, match="no model 'none'"):
        command("models", "pin", "none")

    assessments = [service.well(name)["assessment"] for name in ("W", "B")]
    answer = json.loads(command("what-if", "--well", "W", "--json"))
    assert answer["p_fail"] == assessments[0]["p_fail"]
    assert service.request("/api/v1/what-if", {"well_id": "none"})[0] == 404
    assert service.request("/api/v1/what-if", b"{")[0] == 400
    expected = sum(each["p_fail"]["90"] for each in assessments)
    assert service.get("/api/v1/forecast")["90"]["expected"] == approx(expected, abs=0.01)

    command("models", "pin", first)
    with pytest.raises(InputError, match="no earlier model"):
        command("models", "rollback")
    command("models", "pin", second)
    assert "pinned" not in command("models", "unpin")

    # Only now: the browser's driver keeps an event loop running, and the commands start their own.
    page = request.getfixturevalue("browser").new_page()
    page.goto(f"{service.url}/model")
    assert page.get_by_text("<b>fit 1</b>").is_visible()
    assert page.get_by_role("img", name="Calibration").is_visible()
    follow(page.get_by_role("button", name="Roll back"), "Enter")
    wait_until_assessed_by(first)
    assert "Интервальные таблицы" in service.get("/model?lang=ru")
