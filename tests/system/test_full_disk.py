"""The embedded store on a small disk of its own."""

import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from support.fleets import date, day_record, run_record
from support.service import COMMAND
from support.waiting import wait_for


def test_nothing_accepted_is_lost_when_the_disk_fills(start_service, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=4m none "$0" && exec "$@"'
    mounted = ["unshare", "-rm", "sh", "-c", script, disk]
    if subprocess.run(["env", *mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs a mount namespace")
    command = [*mounted, *COMMAND, "serve"]
    service = start_service(command=command, data_dir=disk / "data", refit_interval_s=999)
    service.post("runs", [run_record()])
    filler = Path(f"/proc/{service.process.pid}/root{disk}/filler")
    with suppress(OSError):
        filler.write_bytes(bytes(4 << 20))

    def is_taken(day):
        status, answer = service.request("/api/v1/telemetry", [day_record(day, current_a=30)])
        assert status in (200, 503), answer
        return status == 200

    refused = next(day for day in range(1, 50) if not is_taken(day))
    wait_for(lambda: "no space left" in service.log, "the reason")
    assert not is_taken(refused)
    filler.unlink()
    wait_for(lambda: is_taken(refused), "room")
    days = service.get("/api/v1/wells/W/history")["days"]
    assert [each["date"] for each in days if each["assessment"]] == [
        date(n) for n in range(1, refused + 1)
    ]
