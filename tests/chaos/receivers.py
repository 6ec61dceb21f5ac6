"""A real Alertmanager and a webhook, and a record of what they were told."""

import threading
from contextlib import contextmanager, suppress
from http.client import HTTPException

from support.servers import Alertmanager, Webhook


class Receivers:
    def __init__(self, folder, stack):
        self.manager = stack.enter_context(Alertmanager(folder))
        self.webhook = stack.enter_context(Webhook())
        self._seen, self._absent, self._resolved = set(), set(), set()
        self._looking, self._done = threading.Lock(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()
        stack.callback(self._done.set)

    def settings(self):
        notify = {"alertmanagers": [self.manager.url], "hold_s": 0, "resend_s": 2}
        notify |= {"webhook": self.webhook.url, "webhook_secret": "s", "longest_retry_s": 1}
        return notify | {"current_days": 100_000}  # the fleet's dates are long past

    def firing(self):
        return {each["labels"]["alert_id"] for each in self.manager.alerts()}

    def _watch(self):
        while not self._done.wait(0.25):
            with self._looking, suppress(OSError, HTTPException):
                firing = self.firing()
                # Twice, since an escalation ends one alert an instant before it starts the next.
                self._resolved |= self._absent - firing
                self._absent = self._seen - firing
                self._seen |= firing

    def restart_manager(self):
        """It forgets its alerts, which is no resolution."""
        with self._looking:
            self.manager.kill()
            self.manager.start()
            self._seen, self._absent = set(), set()

    @contextmanager
    def webhook_failing(self):
        self.webhook.status = 503
        yield
        self.webhook.status = 204

    def undelivered(self, standing):
        """Standing alerts that a receiver lacks."""
        last = {each["data"].get("alert_id"): each["data"] for each in list(self.webhook.events)}
        active = {name for name, data in last.items() if data.get("status") == "active"}
        return len(standing - self.firing()) + len(standing - active)

    def resolved(self, standing):
        """Alerts that stand, though a receiver has at some time had them as over."""
        told = [each["data"] for each in list(self.webhook.events)]
        cleared = {data["alert_id"] for data in told if data.get("status") == "cleared"}
        return len(standing & (self._resolved | cleared))
