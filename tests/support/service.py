"""The `runlife` command and service, run as a user runs them."""

import json
import os
import re
import subprocess
import sys
import urllib.error
import urllib.request
from itertools import count
from urllib.parse import quote

from prometheus_client.parser import text_string_to_metric_families

from support.waiting import wait_for

COMMAND = [sys.executable, "-m", "runlife"]
_opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_numbers = count(1)


def environment(settings):
    own = {key: value for key, value in os.environ.items() if not key.startswith("RUNLIFE_")}
    return own | {f"RUNLIFE_{key.upper()}": str(value) for key, value in settings.items()}


def runlife(*arguments, status=0, **settings):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment(settings))
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


class Service:
    def __init__(self, folder, *arguments, command=(*COMMAND, "serve"), **settings):
        self._log = folder / f"service-{next(_numbers)}.log"
        with self._log.open("w") as output:
            self.process = subprocess.Popen(
                [*command, "--port", "0", *map(str, arguments)],
                stderr=output,
                cwd=folder,
                env=environment(settings),
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait_until_listening(self):
        def announced():
            assert self.process.poll() is None, self.log
            return re.search(r"runlife is at (\S+)", self.log)

        self.url = wait_for(announced, "the service's address")[1]
        return self

    def wait_until_ready(self):
        wait_for(lambda: self.request("/readyz")[0] == 200, "readiness")
        return self

    def open(self, path, body=None, headers=(), method=None):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, dict(headers), method=method)
        try:
            return _opener.open(request, timeout=60)
        except urllib.error.HTTPError as error:
            return error

    def request(self, path, body=None, headers=(), method=None):
        """The status, and the body as JSON or as text."""
        with self.open(path, body, headers, method) as response:
            text = response.read().decode()
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.loads(text) if is_json else text

    def get(self, path):
        status, body = self.request(path)
        assert status == 200, body
        return body

    def post(self, path, body):
        status, answer = self.request(f"/api/v1/{path}", body)
        assert status == 200, answer
        return answer

    def well(self, well_id):
        status, body = self.request(f"/api/v1/wells/{quote(well_id, safe='')}")
        return body if status == 200 else None

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics"))
        samples = [sample for family in families for sample in family.samples]
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )

    def feed(self, last_id=0):
        """Each server-sent event's fields, as they come."""
        with self.open("/api/v1/events", headers={"Last-Event-ID": str(last_id)}) as response:
            fields = {}
            for line in response:
                if name := line.decode().partition(":")[0].strip():
                    fields[name] = line.decode().partition(": ")[2].strip()
                else:
                    if "data" in fields:
                        yield fields | {"data": json.loads(fields["data"])}
                    fields = {}

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    def kill(self):
        self.process.kill()
        self.process.wait()
