import datetime as dt

import pytest
from playwright.sync_api import expect

from runlife.survival import Weibull
from support.browsing import follow
from support.lives import censored_sample
from support.waiting import wait_for

HARSH = "<script>Юг</script>"
TODAY = dt.date(2024, 6, 1)


def runs_of(field, scale):
    sample = censored_sample(Weibull(scale, 2), 80, scale)
    for at, (days, failed) in enumerate(zip(sample.days.tolist(), sample.failed, strict=True)):
        run = {"well_id": f"{scale}-{at}", "start_date": str(TODAY - dt.timedelta(days))}
        ending = {"end_date": str(TODAY), "outcome": "failed", "cause": ["wear", "Наледь"][at % 2]}
        yield run | {"field": field} | (ending if failed else {})


def test_the_live_fleet_is_reported_by_view_and_group(browser, start_service, tmp_path):
    causes = tmp_path / "causes.toml"
    causes.write_text('"наледь" = "operational"', encoding="utf-8")
    service = start_service(cause_map=causes, refit_interval_s=0.2)
    page, errors = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", errors.append)
    page.goto(f"{service.url}/reliability")
    expect(page.locator("main")).to_contain_text("No runs yet")
    assert service.request("/api/v1/survival")[0] == 404

    runs = [*runs_of("North", 800), *runs_of(HARSH, 300)]
    service.post("runs", runs)
    data = service.get("/api/v1/survival?view=operational&by=field")
    assert data["overall"]["failures"] == sum(run.get("cause") == "Наледь" for run in runs)
    assert (data["as_of"], data["comparison"]["better"]) == (str(TODAY), "North")
    assert service.request("/api/v1/survival?by=colour")[0] == 400
    assert service.get("/api/v1/trial?accuracy=0.2&days=365&t50_days=400")["pumps"] == 88
    assert service.request("/api/v1/trial?days=x")[0] == 400

    wait_for(lambda: service.get("/api/v1/model")["fitted_on"]["runs"] == 160, "a refit")
    new = [{"well_id": f, "start_date": "2024-01-01", "field": f} for f in ("North", HARSH)]
    service.post("runs", new)
    service.post("telemetry", [{"well_id": run["well_id"], "date": str(TODAY)} for run in new])
    left = [service.well(run["well_id"])["assessment"]["remaining_days"]["p50"] for run in new]
    assert left == pytest.approx([531, 140], rel=0.25)

    page.reload()
    page.get_by_label("Compare by").select_option("field")
    follow(page.get_by_role("button", name="Show the report"), "Enter")
    expect(page.locator("#verdict")).to_contain_text(f"North lasts longer than {HARSH}")
    expect(page.locator("#live-curves")).to_contain_text(f"{HARSH} ×")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert "Что работает дольше" in service.get("/reliability/report.html?by=field&lang=ru")
    page.goto(f"{service.url}/reliability?view=best")
    expect(page.locator("main").get_by_role("alert")).to_contain_text("unknown view")
    assert errors == []
