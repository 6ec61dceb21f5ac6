import http.client
import json
import socket
import time

import pytest
from playwright.sync_api import expect
from pydantic import SecretStr

from runlife.app.web.access import Tokens
from runlife.core.secret_files import read_secret
from runlife.errors import InputError
from support.browsing import follow
from support.fleets import day_record, run_record
from support.in_process import ALWAYS_ALERT
from support.service import Service

ROLES = ("read", "operate", "ingest", "admin")


def secret(role):
    return f"{role}-0123456789abcdef"


def bearer(role):
    return {"Authorization": f"Bearer {secret(role)}"}


def tokens_file(folder):
    entries = (
        f'[[token]]\nname = "{r} desk"\nrole = "{r}"\nsecret = "{secret(r)}"\n' for r in ROLES
    )
    (folder / "tokens.toml").write_text("".join(entries))
    return folder / "tokens.toml"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("access")
    service = Service(folder, "--tokens-file", tokens_file(folder), alerts=json.dumps(ALWAYS_ALERT))
    try:
        service.wait_until_listening()
        service.request("/api/v1/runs", [run_record()], bearer("ingest"))
        service.request("/api/v1/telemetry", [day_record(1)], bearer("ingest"))
        yield service
    finally:
        service.kill()
    assert not [role for role in ROLES if secret(role) in service.log]


@pytest.mark.parametrize(
    ("path", "body", "allowed"),
    [
        ("/api/v1/wells", None, {"read", "operate", "admin"}),
        ("/fleet.csv", None, {"read", "operate", "admin"}),
        ("/metrics", None, set(ROLES)),
        ("/api/v1/runs", [], {"ingest", "admin"}),
        ("/api/v1/alerts/none/ack", {}, {"operate", "admin"}),
        ("/api/v1/alerts/none/close", {}, {"operate", "admin"}),
        ("/api/v1/wells/none/notes", {}, {"operate", "admin"}),
        ("/api/v1/wells/none/corrections", {}, {"admin"}),
        ("/api/v1/wells/none/rename", {}, {"admin"}),
        ("/api/v1/wells/none/retire", {}, {"admin"}),
        ("/api/v1/actions", [], {"admin"}),
    ],
)
def test_each_role_reaches_its_own_routes_only(service, path, body, allowed):
    assert service.request(path, body)[0] == 401
    assert {r for r in ROLES if service.request(path, body, bearer(r))[0] != 403} == allowed


def test_the_log_has_the_tokens_name_whatever_the_record_says(service):
    service.request("/api/v1/telemetry", [day_record(0, current_a=1)], bearer("ingest"))
    service.request("/api/v1/telemetry", [day_record(0, void=True, by="Anna")], bearer("ingest"))
    log = service.request("/api/v1/wells/W/log?kind=day_voided", None, bearer("read"))[1]
    assert [entry["by"] for entry in log["entries"]] == ["ingest desk"]
    path = "/api/v1/wells/W/settings"
    assert service.request(path, {"settings": {}}, bearer("operate"), "PUT")[0] == 403


def test_probes_are_open(service):
    assert service.request("/healthz")[0] == service.request("/readyz")[0] == 200


def test_an_operator_signs_in_and_the_acknowledgement_records_who(service, browser):
    page = browser.new_page()
    page.goto(f"{service.url}/alerts")
    for token in ("wrong", secret("operate")):
        page.get_by_label("Token").fill(token)
        follow(page.get_by_label("Token"), "Enter")
        expect(page.get_by_role("alert")).to_have_count(int(token == "wrong"))
    page.get_by_role("button", name="Acknowledge", exact=True).click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#alerts")).to_contain_text("Acknowledged: operate desk")
    follow(page.locator("#alerts a[href^='/wells/']").first)
    # Only the forms that this role may send.
    expect(page.locator("form[data-form=note]")).to_have_count(1)
    expect(page.locator("#corrections, form[data-form=close-run], [data-run]")).to_have_count(0)
    (cookie,) = (each for each in page.context.cookies() if each["name"] == "runlife_session")
    copied = {"Cookie": f"runlife_session={cookie['value']}"}
    assert service.request("/api/v1/wells", headers=copied)[0] == 200
    follow(page.get_by_role("button", name="Sign out"))
    assert service.request("/api/v1/wells/W/notes", {"text": "after"}, copied)[0] == 401
    page.goto(service.url)
    expect(page.get_by_label("Token")).to_be_visible()


def test_guessing_is_cut_short_without_locking_out_a_right_token(service):
    statuses = [service.request("/api/v1/wells", headers=bearer("x"))[0] for _ in range(21)]
    assert set(statuses) == {401, 429}
    assert service.request("/api/v1/wells", headers=bearer("read"))[0] == 200
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"))
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    connection.request("POST", "/sign-in", f"token={secret('read')}", form)
    assert connection.getresponse().status == 303


def test_a_token_with_a_carriage_return_is_trimmed_and_never_logged(service):
    assert read_secret(SecretStr(f"{secret('read')}\r"), None) == secret("read")
    host, port = service.url.removeprefix("http://").split(":")
    with socket.create_connection((host, int(port))) as client:
        head = f"GET / HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {secret('read')}\r"
        client.sendall(f"{head}\r\n\r\n".encode())
        assert b" 400 " in client.recv(100)
    assert secret("read") not in service.log


def test_a_session_ends_and_cannot_be_stretched(tmp_path):
    tokens, now = Tokens.load(tokens_file(tmp_path)), int(time.time())
    session = tokens.token[0].session(now + 10)
    assert tokens.by_session(session, now).role == "read"
    assert tokens.by_session(session, now + 11) is None
    assert tokens.by_session(session.replace(str(now + 10), str(now + 99)), now) is None


def test_a_weak_secret_is_refused_without_being_quoted(tmp_path):
    (tmp_path / "t.toml").write_text('[[token]]\nname = "a"\nrole = "read"\nsecret = "hunter2"\n')
    with pytest.raises(InputError, match="token 1 secret") as refusal:
        Tokens.load(tmp_path / "t.toml")
    assert "hunter2" not in str(refusal.value)
