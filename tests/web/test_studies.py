"""The Review, Forecast and Model pages, on one service that has a run log alone."""

import html
import re
from urllib.parse import urlencode

import pytest

from runlife.forecast import forecast
from runlife.forecast.report import as_view
from runlife.reliability import review
from support.renewing import renewing_log
from support.run_logs import as_runs
from support.service import Service
from support.waiting import wait_for

LOG = renewing_log(wells=80, days=1000)
RUNS = [
    run.to_dict() | {"state_now": "out" if run.outcome == "failed" else "in"}
    for run in as_runs(LOG.rows)
]
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    service = Service(tmp_path_factory.mktemp("studies"), refit_interval_s=3600)
    try:
        service.wait_until_listening().wait_until_ready()
        assert all("No runs yet" in service.get(path) for path in ("/review", "/forecast"))
        service.post("runs", RUNS)
        yield service
    finally:
        service.kill()


def press(service, action, seen):
    return service.request("/model", urlencode({"action": action, "seen": seen}).encode(), FORM)


def test_the_pages_give_the_commands_figures_and_warnings(service):
    assert service.get("/api/v1/review")["overall"] == review(LOG).data.overall
    assert service.open("/review/report.xlsx").read()[:2] == b"PK"
    page = html.unescape(service.get("/forecast?by=maker"))
    assert as_view(forecast(LOG))["headlines"][1] in page
    assert "The label state_now seems to be filled in when a run ends" in page
    assert "Failures and spares by kind" in page
    assert "far from this fleet's own record" in html.unescape(
        service.get("/forecast?new_wells=300")
    )


@pytest.mark.parametrize(
    "path", ["/review?by=maker", "/forecast?by=maker", "/reliability?by=maker"]
)
def test_a_russian_page_names_labels_in_russian(service, path):
    words = re.sub("<[^>]*>", " ", service.get(f"{path}&lang=ru"))
    assert "Изготовитель" in words
    assert not re.search("maker|start_year|well_id", words)


@pytest.mark.parametrize("path", ["/reliability?adjust=maker", "/review?to=x", "/forecast?by=x"])
def test_a_refused_choice_leaves_the_form(service, path):
    status, page = service.request(path)
    assert status == 400
    assert 'role="alert"' in page and '<select name="by">' in page


def test_refit_on_request_and_a_second_click_on_roll_back(service):
    def refit():
        seen = service.get("/api/v1/models")["serving"]
        assert "A refit is due" in service.get("/model")
        assert "A refit is running" in press(service, "refit", seen)[1]
        wait_for(lambda: "No refit is due" in service.get("/model"), "the refit")
        return service.get("/api/v1/models")["serving"]

    assert "rough guide only" in service.get("/model")
    first = refit()
    service.post("runs", [run | {"well_id": f"more {run['well_id']}"} for run in RUNS[:30]])
    second = refit()
    assert press(service, "rollback", second)[0] == 200
    status, page = press(service, "rollback", second)
    assert (status, f"and it is now '{first}'" in html.unescape(page)) == (412, True)
    assert service.request("/api/v1/models/unpin", b"", {"If-Match": f'"{second}"'})[0] == 412
    assert service.request("/api/v1/models/unpin", b"", {"If-Match": f'"{first}"'})[0] == 200
    assert service.get("/api/v1/models")["serving"] == first
