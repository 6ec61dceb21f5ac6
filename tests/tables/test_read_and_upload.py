"""The `read` command, the upload route and the Data page."""

import gzip
import http.client
import json
import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.errors import InputError
from runlife.tables import FileMap, ReadReport, limits, load_map
from runlife.tables.upload import Upload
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


class DataPage:
    def __init__(self, browser, service):
        self.page = browser.new_page()
        self.page.goto(f"{service.url}/data")
        self.shown = self.page.locator("#understood")

    def check(self, text, name="a.csv"):
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        self.page.locator("[name=file]").set_input_files(file)
        self.press("Check the file")
        expect(self.shown.locator("#map")).to_be_visible()

    def choose(self, label, value):
        with self.page.expect_response("**/upload?*"):
            self.page.get_by_label(label).select_option(value)
        expect(self.page.locator("#working")).to_be_empty()

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def says(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)
        assert not re.search(r"--[a-z]|\[(columns|outcomes|states)\]", self.shown.inner_text())


def test_each_layout_keeps_its_own_map_and_no_choice_passes_to_the_next_file(service, browser):
    data = DataPage(browser, service)
    north, south = "Well,Date,PT1\nN,2024-03-01,700\n", "Well,Date,PT1,Amps\nS,2024-03-01,48,40\n"
    for name, text, unit in ("North", north, "psi"), ("South", south, "MPa"):
        data.check(text)
        data.says("an extra channel")
        data.choose("Meaning of PT1", "intake_pressure_bar")
        data.choose("Unit of PT1", unit)
        data.page.get_by_label("Name of the map").fill(name)
        data.press("Save this map")
    data.check(north, "again.csv")
    data.says("The saved map “North” is used", "48.2633")
    data.check("Well,Date,Intake pressure (bar)\nN,2024-03-01,48\n")
    data.choose("Unit of Intake", "psi")
    data.says("the file says bar, and the map overrides it with psi")
    data.choose("Meaning of Date", "-")
    data.says("That choice was taken back", "The first records")
    expect(data.page.get_by_label("Meaning of Date")).to_have_value("date")


def test_an_unfamiliar_run_log_is_settled_by_menus_and_held_against_the_stored(service, browser):
    stored = {"start_date": "2022-01-10", "end_date": "2023-02-01", "outcome": "failed"}
    service.post("runs", [{"well_id": well, **stored} for well in ("R1", "R2")])
    data = DataPage(browser, service)
    rows = "R1,2022-01-10,2023-02-01,Proactive pull\nR2,2022-01-11,2023-02-01,Kaputt\n"
    data.check("Obj,In,Out,How\n" + rows)
    expect(data.page.get_by_label("Read as")).to_have_value("runs")
    for header, field in (
        ("Obj", "well_id"),
        ("How", "outcome"),
        ("Out", "end_date"),
        ("In", "start_date"),
    ):
        data.choose(f"Meaning of {header}", field)
    expect(data.page.get_by_label("“Proactive pull”")).to_have_value("")
    data.says("Words and meters")
    data.choose("“Proactive pull”", "pulled")
    data.choose("“Kaputt”", "failed")
    data.says("New: 1. Changed: 1.", "R1: the stored run from 2022-01-10 ends differently")
    data.says("R2: the run from 2022-01-11 overlaps the stored run")


def test_the_preview_shows_the_end_and_a_lost_connection_is_accounted_for(service, browser):
    data = DataPage(browser, service)
    rows = "".join(f"L,2024-03-{n:02},{400 if n == 15 else 40}\n" for n in range(1, 29))
    data.check("Well,Date,Amps\n" + rows)
    data.says("The last records", "current_a is 400, and usually 40", "Greatest")
    data.page.route("**/upload?id=*", lambda route: route.abort())
    data.press("Confirm and store")
    data.says("Nothing is stored.")
    assert service.well("L") is None

    def lose_the_answer(route):
        own = route.request.url.removeprefix(service.url)
        service.request(own, b"Well,Date,Amps\n" + rows.encode())
        route.abort()

    data.page.route("**/upload?id=*", lose_the_answer)
    data.press("Confirm and store")
    data.says("the whole file is stored")


def test_the_limit_on_a_record_holds_over_http(service):
    labels = ",".join(f"n{n}" for n in range(100)), ",".join(["я" * 2000] * 100)
    table = "well_id,start_date,{}\nBig,2024-01-01,{}\n".format(*labels).encode()
    status, answer = service.request("/api/v1/upload", table)
    assert (status, answer["records"], "longer than" in answer["losses"][0]["reason"]) == (
        422,
        0,
        True,
    )
    reading = {"well_id": "Big", "time": "2024-03-01T00:00Z", "note": "x" * 270_000}
    assert service.request("/api/v1/readings", [reading])[1]["refused"] == 1


def test_too_many_records_are_refused_before_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_RECORDS", 60_000)
    rows = "".join(f"W{n},2024-03-01,40\n" for n in range(70_000))
    (path := tmp_path / "a").write_bytes(gzip.compress(f"well,date,amps\n{rows}".encode(), 1))
    upload = Upload("a", "telemetry", ReadReport())
    with pytest.raises(InputError, match="60,000 records in an upload"):
        upload.read(path, FileMap(), 7)
    assert upload.count == 0
