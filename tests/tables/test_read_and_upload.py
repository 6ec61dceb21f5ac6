"""The `read` command, the upload route and the Data page."""

import gzip
import http.client
import json

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.tables import load_map
from support.service import Service, runlife

TELEMETRY = "№ скв.;Дата;Ток, А;Рзатр, атм\n{well};02/03/2024;41,5;10\n{well};потом;40;10\n"


def test_read_prints_records_and_says_how_it_understood_them(tmp_path):
    path, map_file = tmp_path / "days.csv", tmp_path / "map.toml"
    path.write_bytes(TELEMETRY.format(well="007").encode("cp1251"))
    map_file.write_text('date_order = "month-first"')
    arguments = ["read", "--telemetry", str(path), "--map", str(map_file)]
    done = CliRunner().invoke(app, [*arguments, "--date-order", "day-first"])
    assert json.loads(done.stdout) == {
        "well_id": "007",
        "date": "2024-03-02",
        "current_a": 41.5,
        "casing_pressure_bar": 10.1325,
    }
    assert "Рзатр, атм -> casing_pressure_bar, read in atm" in done.stderr
    assert "Records: 1; rows skipped: 1; values dropped: 0" in done.stderr
    assert "days.csv, row 3, column Дата" in runlife(*arguments, "--strict", status=2).stderr


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    service = Service(tmp_path_factory.mktemp("upload"), refit_interval_s=999)
    try:
        yield service.wait_until_listening().wait_until_ready()
    finally:
        service.kill()


def test_a_preview_or_a_strict_refusal_stores_nothing_and_an_upload_stores_the_rest(service):
    assert service.post("upload", b"Well,Install date\nA,2024-01-15\n")["kind"] == "runs"
    days = gzip.compress((TELEMETRY.format(well="A") + "A;01/01/2099;1;1\n").encode())
    route = "/api/v1/upload?name=days.csv&date_order=day-first"
    status, preview = service.request(f"{route}&preview=true", days)
    assert (status, preview["records"], preview["rows_skipped"]) == (200, 1, 2)
    assert service.request(f"{route}&strict=true", days)[0] == 400
    assert service.well("A")["assessment"] is None
    status, answer = service.request(route, days)
    assert (status, answer["stored"]) == (422, True)
    assert service.well("A")["assessment"]["date"] == "2024-03-02"
    letters = service.get("/api/v1/dead-letters")["dead_letters"]
    assert {letter["origin"].get("row") for letter in letters} >= {3, None}
    assert any("too far in the future" in letter["reason"] for letter in letters)


@pytest.mark.parametrize(
    ("query", "headers", "reason"),
    [
        ("", {}, "there is no column well_id"),
        ("?dateorder=x", {}, "no parameter dateorder"),
        ("?date_order=x", {}, "'day-first' or 'month-first'"),
        ("", {"Content-Type": "multipart/form-data; boundary=x"}, "the form cannot be read"),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(service, query, headers, reason):
    status, answer = service.request(f"/api/v1/upload{query}", b"a,b\n1,2\n", headers)
    assert status == 400
    assert reason in answer["error"]


def test_a_file_too_large_is_refused_before_it_is_sent(service):
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=20)
    connection.request("POST", "/api/v1/upload", headers={"Content-Length": str(10**10)})
    assert connection.getresponse().status == 413


def test_the_page_asks_shows_stores_on_confirmation_and_lists_what_was_refused(service, browser):
    well, page, errors = "<script>alert(1)</script>", browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(f"{service.url}/data")
    content = TELEMETRY.format(well=well).encode("cp1251")
    file = {"name": "рапорт <b>.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Check the file").click()
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")
    page.get_by_label("Order in dates").select_option("day-first")
    page.get_by_label("A map of columns").fill('[columns]\npower_kw = "Ток, А"')
    page.get_by_role("button", name="Check the file").click()
    understood = page.locator("#understood")
    for text in (file["name"], well, "casing_pressure_bar", "power_kw", "is not a date"):
        expect(understood).to_contain_text(text)
    assert service.well(well) is None
    page.get_by_role("button", name="Confirm and store").click()
    expect(understood).to_contain_text("Stored.")
    assert service.well(well)["last_date"] == "2024-03-02"
    page.goto(f"{service.url}/data?lang=ru")
    expect(page.locator("#refused")).to_contain_text(f"файл {file['name']}, строка 3")
    assert errors == []


def test_a_column_is_given_its_meaning_and_unit_and_the_map_serves_the_next_file(
    service, browser, tmp_path
):
    page = browser.new_page()
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": b"Obj,Date,PT1\nA,2024-03-01,1000"}

    def check(language):
        page.goto(f"{service.url}/data?lang={language}")
        page.locator("[name=file]").set_input_files(file)
        page.locator("#upload .controls button").click()

    check("en")
    understood = page.locator("#understood")
    page.get_by_label("Meaning of Obj").select_option("well_id")
    expect(understood).to_contain_text("The first records")
    page.get_by_label("Meaning of PT1").select_option("intake_pressure_bar")
    page.get_by_label("Unit of PT1").select_option("psi")
    expect(understood).to_contain_text("68.9476")
    page.get_by_role("button", name="Save this map").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the map").click()
    assert load_map(download.value.path()).columns["intake_pressure_bar"].unit == "psi"
    check("ru")
    expect(understood).to_contain_text("68.9476")
    page.screenshot(path=tmp_path / "data.png", full_page=True)
    page.get_by_role("button", name="Забыть карту").click()
    check("ru")
    expect(understood).to_contain_text("Укажите, что в столбцах")
