"""What people and SCADA do over HTTP during the faults, and whether it is all still there."""

from http.client import HTTPException
from itertools import count

from support.fleets import date, day_record, reading, run, run_record
from support.waiting import wait_for


class People:
    def __init__(self, rig):
        self._rig, self._numbers = rig, count()
        self.days_unforeseen = 0  # the most that the oracle's count of readings can be short
        self._checks = []  # one for each thing that the service has accepted

    def ask(self, path, body=None):
        """Of any worker that will answer, as through a load balancer."""

        def answered():
            for worker in self._rig.workers:
                try:
                    status, answer = worker.wait_until_listening().request(f"/api/v1/{path}", body)
                except (OSError, HTTPException):
                    continue
                if status != 503:
                    assert status < 300 or (status == 404 and body is None), answer
                    return [answer if status < 300 else {}]
            return None

        return wait_for(answered, path, timeout=180)[0]

    def _alert_at(self, well):
        alerts = self.ask(f"wells/{well}").get("alerts", ())
        return next((each for each in alerts if each["rule"] == "age"), {})

    def work(self):
        self.acknowledge()
        self._send_readings()
        self._note_correct_and_rename()

    def acknowledge(self):
        """A new well with a very old pump, whose alert somebody acknowledges."""
        well = self.last_well = f"old-{next(self._numbers)}"
        self.ask("runs", [run_record(-9000, well=well)])
        self.ask("telemetry", [day_record(0, well)])
        self._rig.workload.was_accepted([run(-9000, None, well), reading(0, well)])
        alert_id = wait_for(lambda: self._alert_at(well), "its alert", timeout=180)["alert_id"]
        self.ask(f"alerts/{alert_id}/ack", {"by": "shift A"})
        self._checks.append(lambda: self._alert_at(well).get("acknowledged"))

    def _days_of(self, well):
        return {day["date"]: day for day in self.ask(f"wells/{well}/history").get("days", ())}

    def _send_readings(self):
        """A day by the hour, and the first of the next, which closes it."""
        well = self.last_well.replace("old", "live")
        times = [f"{date(0)}T{hour:02}:00Z" for hour in range(24)] + [f"{date(1)}T12:00Z"]
        self.ask("readings", [{"well_id": well, "time": each, "current_a": 41} for each in times])
        self.days_unforeseen += 2
        self._checks.append(lambda: self._days_of(well).get(date(0), {}).get("current_a") == 41)

    def _note_correct_and_rename(self):
        """At a well of its own, which the oracle does not know."""
        well = self.last_well.replace("old", "desk")
        self.ask("telemetry", [day_record(n, well, current_a=30) for n in range(2)])
        wait_for(lambda: date(1) in self._days_of(well), "its days", timeout=180)
        self.ask("telemetry", [{"well_id": well, "date": date(1), "void": True}])
        self.ask(f"wells/{well}/notes", {"text": "hot-oiled", "by": "shift A"})
        self.days_unforeseen += 3
        wait_for(lambda: date(1) not in self._days_of(well), "the correction", timeout=180)
        misspelt, well = well, well.replace("desk", "renamed")
        self.ask(f"wells/{misspelt}/rename", {"to": well})
        self._checks.append(lambda: not self.ask(f"wells/{misspelt}"))
        self._checks.append(lambda: list(self._days_of(well)) == [date(0)])
        self._checks.append(lambda: "hot-oiled" in str(self.ask(f"wells/{well}/log")))

    def lost(self):
        return sum(not check() for check in self._checks)
