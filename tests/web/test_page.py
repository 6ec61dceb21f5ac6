from playwright.sync_api import expect

from support.fleets import day_record, failing_well, run_record


def test_the_page_lists_the_fleet_by_risk_live_and_shows_a_lost_connection(
    browser, start_service, model_file
):
    service, name = start_service("--model", model_file), "<script>alert(1)</script>"
    page = browser.new_page()
    errors = []
    page.on("pageerror", errors.append)
    page.goto(service.url)
    expect(page.locator("main")).to_contain_text("runlife load")
    service.post("runs", [run_record(well="A"), run_record(well=name)])
    service.post("telemetry", [day_record(1, "A"), *failing_well(name)])
    expect(page.locator("tbody th")).to_have_text([name, "A"], timeout=30_000)
    expect(page.locator("tbody tr").first).to_contain_text("critical")
    assert service.stop() == 0
    expect(page.get_by_role("status")).to_contain_text("Connection lost", timeout=30_000)
    assert errors == []
