import math
import tomllib
from pathlib import Path
from urllib.parse import quote, urlencode

import pytest
from playwright.sync_api import expect
from pytest import approx

from runlife.core.i18n import UNITS
from support.browsing import follow
from support.fleets import day_record, run_record
from support.service import Service

EXAMPLES = Path(__file__).parents[2] / "examples"
STRING = (EXAMPLES / "tubing-string.toml").read_text()
ODD = "<script>7/Б"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """Each test of it leaves the fleet as it found it."""
    service = Service(tmp_path_factory.mktemp("service"), refit_interval_s=3600)
    try:
        service.wait_until_listening().wait_until_ready()
        assert "there are none yet" in service.get("/equipment")
        assert service.get("/api/v1/availability")["steady"] is None
        runs = [
            *(run_record(0, 90, ODD, cause="tubing_leak"), run_record(100, well=ODD)),
            *(run_record(0, 80, component="<b>pump"), run_record(110, 190, component="<b>pump")),
        ]
        service.post("runs", runs)
        service.post("telemetry", [day_record(n, ODD, oil_rate_td=7) for n in range(201)])
        yield service
    finally:
        service.kill()


def tubing_path(well):
    return f"/api/v1/wells/{quote(well, safe='')}/tubing"


def test_the_fleets_availability_follows_its_records(service):
    fleet = service.get("/api/v1/availability")["fleet"]
    assert fleet["observed"]["availability"] == approx(350 / 400)
    assert fleet["modelled"]["availability"] == approx(350 / (350 + 10 + 2 * 30))
    assert fleet["observed"]["oil_deferred_t"] == 70
    assert fleet["failures"] == {"tubing": 1, "<b>pump": 2}
    for rate in (9, 7):
        service.post("telemetry", [day_record(n, ODD, oil_rate_td=rate) for n in range(90)])
        assert (
            service.get("/api/v1/availability")["fleet"]["observed"]["oil_deferred_t"] == 10 * rate
        )


def test_the_calculators_take_toml_and_json(service):
    drill = (EXAMPLES / "electric-drill.toml").read_bytes()
    report = service.post("availability?at=10&period=5", drill)
    assert report["at"][0]["working"] == approx(0.211141, abs=1e-6)
    assert report["period"]["hours"] == 5
    assert service.post("tubing", tomllib.loads(STRING)) == service.post("tubing", STRING.encode())
    status, answer = service.request("/api/v1/availability?at=x", drill)
    assert (status, answer["error"]) == (400, "at: 'x' is not a number")
    assert service.request("/api/v1/tubing", b"#" * 2_200_000)[0] == 413


def test_a_stored_string_stands_beside_the_pump_and_no_failure_counts_twice(service):
    path = tubing_path(ODD)
    assert service.request(path)[0] == 404
    assert service.request(path, STRING.encode(), method="PUT")[0] == 200
    assert service.request(path, {"length_m": -1}, method="PUT")[0] == 400
    for cause, share in (("wear", 0), ("tubing_leak", 1 / 3)):
        service.post("runs", [run_record(0, 90, ODD, cause=cause)])
        found = service.get(path)
        hazard = -math.log1p(-service.well(ODD)["assessment"]["p_fail"]["30"]) * (1 - share)
        assert found["p_fail_pump"]["30"] == approx(-math.expm1(-hazard))
        assert found["p_fail_combined"]["30"] == approx(-math.expm1(-hazard - 0.12 * 30 / 365))
    assert found["string"] == tomllib.loads(STRING)
    assert [service.request(path, method="DELETE")[0] for _ in range(2)] == [204, 404]


def test_a_string_is_shown_in_feet_to_a_reader_of_oilfield_units(service):
    metric, oilfield = (service.get(f"/equipment/tubing?units={each}") for each in UNITS)
    assert "Worst section: 1700 to 1900 m" in metric and ">0.0806<" in metric
    assert "Worst section: 5577 to 6234 ft" in oilfield and ">0.0246<" in oilfield
    assert "Failures per 1000 m a year" not in oilfield


def test_a_well_with_no_pump_has_only_the_tubings_risk_and_an_unknown_well_none(service):
    _, found = service.request(tubing_path("W"), STRING.encode(), method="PUT")
    assert (found["p_fail_combined"], found["failures_per_year"]) == (None, approx(0.12))
    assert "no assessed pump" in service.get("/equipment/tubing?well=W")
    assert service.request(tubing_path("W"), method="DELETE")[0] == 204
    assert service.request(tubing_path("nowhere"), STRING.encode(), method="PUT")[0] == 404


@pytest.mark.parametrize(
    ("path", "form", "message"),
    [
        ("/equipment", {"source": "[[elemnt]] # mine"}, "did you mean"),
        ("/equipment/tubing/save", {"source": "lenght_m = 1 # mine", "well": "W"}, "did you mean"),
        ("/equipment/tubing/save", {"source": STRING + "# mine", "well": "X"}, "no well X"),
        ("/equipment/tubing/save", {"source": STRING + "# mine"}, "Name the well"),
    ],
)
def test_a_refused_form_keeps_what_was_typed(service, path, form, message):
    status, text = service.request(path, urlencode(form).encode())
    assert status == 400
    assert message in text
    assert "# mine</textarea>" in text


def test_the_journey_in_a_browser(service, browser):
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto(f"{service.url}/equipment")
    expect(page.get_by_role("row", name="Observed, all records")).to_contain_text("87.50%")
    expect(page.get_by_role("rowheader", name="<b>pump", exact=True)).to_be_visible()
    page.get_by_label("Elements in series").fill((EXAMPLES / "electric-drill.toml").read_text())
    follow(page.get_by_role("button", name="Calculate"))
    expect(page.locator("#result")).to_contain_text("18.002%")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    follow(page.get_by_role("link", name="Tubing risk"))
    page.get_by_role("textbox", name="Well", exact=True).fill(ODD)
    follow(page.get_by_role("button", name="Store for this well"))
    expect(page.locator("main")).to_contain_text(f"This string is stored for well {ODD}.")
    expect(page.get_by_role("row", name="Pump or tubing")).to_be_visible()
    follow(page.get_by_role("button", name="Remove the string"))
    expect(page.get_by_role("button", name="Remove the string")).to_have_count(0)
    assert service.request(tubing_path(ODD))[0] == 404
    follow(page.get_by_role("link", name="Русский"))
    expect(page.locator("h1")).to_have_text("Риск отказа НКТ")
    page.close()
