"""Refit when the stored history has changed enough, and serve the result unless it is worse."""

import asyncio
import datetime as dt
import json
import logging
import os
import sys
import time
from contextlib import suppress

from runlife.app.metrics import Metrics
from runlife.app.store.connection import ConflictError, StoreUnavailable
from runlife.app.store.models import Serving
from runlife.app.store.store import Store
from runlife.errors import RunlifeError
from runlife.risk import Model
from runlife.risk.model import FORMAT_VERSION
from runlife.risk.training.promotion import Trial

READINGS_GROWTH = 1.05
# A large fleet always has something new; resting keeps refits to a fifth of one core.
_REST_FACTOR = 4
_LONGEST_REASON = 300
_NICENESS = 10  # from its first import on, so that alerts do not wait for it

log = logging.getLogger(__name__)


async def refit_is_due(store: Store) -> bool:
    serving, stored = await store.models.serving(), await _stored(store)
    return not serving.pinned and _has_changed(serving, *stored)


async def _stored(store: Store) -> tuple[int, int]:
    """How many readings, and how many changes of runs."""
    cursors = [await partition.cursor() for partition in store.partitions]
    return sum(each.readings for each in cursors), sum(each.run_changes for each in cursors)


def _has_changed(serving: Serving, readings: int, run_changes: int) -> bool:
    grown = readings > serving.readings * READINGS_GROWTH
    return bool(run_changes) and (run_changes != serving.run_changes or grown)


class Refitter:
    def __init__(
        self, redis_url: str, prefix: str, metrics: Metrics, log_opens: dt.date | None = None
    ) -> None:
        self._log_opens = log_opens.toordinal() if log_opens else 0
        self._address = {"url": redis_url, "prefix": prefix}
        self._metrics = metrics
        self._rest_until = 0.0
        self._format_is_checked = False
        self._one_at_a_time = asyncio.Lock()
        self._is_fitting = False
        self._asked_for: asyncio.Task[None] | None = None

    @property
    def is_rested(self) -> bool:
        return time.monotonic() >= self._rest_until

    @property
    def is_running(self) -> bool:
        """On this worker; another's refit is not seen."""
        return self._is_fitting or bool(self._asked_for and not self._asked_for.done())

    def start(self, store: Store) -> None:
        """Refit in the background, changed or not. Asking again meanwhile adds nothing."""
        if not self.is_running:
            self._asked_for = asyncio.create_task(self.refit_if_changed(store, anyway=True))

    async def refit_if_changed(self, store: Store, anyway: bool = False) -> None:
        """Never raises: a refit that fails leaves the old model in service."""
        async with self._one_at_a_time:
            started = time.monotonic()
            try:
                await self._refit(store, anyway)
            except ConflictError:
                log.info("the model in service was changed during a refit, which is dropped")
            except (RunlifeError, *StoreUnavailable) as error:
                self._metrics.refits.labels("failed").inc()
                log.error("the refit failed, and the old model stays in service: %s", error)
                with suppress(ConflictError, *StoreUnavailable):
                    await store.models.note_failure(str(error)[:_LONGEST_REASON])
            finally:
                self._is_fitting = False
            self._rest_until = time.monotonic() + _REST_FACTOR * (time.monotonic() - started)

    async def _refit(self, store: Store, anyway: bool) -> None:
        serving = await store.models.serving()
        if serving.pinned:
            return
        readings, run_changes = await _stored(store)
        is_due = anyway or _has_changed(serving, readings, run_changes)
        if not run_changes or not (is_due or await self._is_outdated(store, serving.version)):
            return
        self._is_fitting = True
        model, trial = await self._fit(store, serving.version)
        floor = await store.revision_floor()
        await store.models.publish(serving, model, readings, run_changes, floor, trial)
        self._metrics.refits.labels("published" if trial.passed else "rejected").inc()
        if trial.passed:
            log.info("fitted model %s on %s", model.version, model.fitted_on)
            for note in model.curves.notes:
                log.warning("model %s: %s", model.version, note)
        else:
            log.warning("model %s is worse on held-out runs, and is not used", model.version)

    async def _is_outdated(self, store: Store, version: str) -> bool:
        """True once, so that an upgrade or a new `log_opens` need not wait for a run to close."""
        if self._format_is_checked:
            return False
        model = await store.models.load(version)
        self._format_is_checked = True
        if model is None:
            return False
        opens_otherwise = self._log_opens not in (0, model.curves.terms.log_opens)
        return model.format_version < FORMAT_VERSION or opens_otherwise

    async def _fit(self, store: Store, version: str) -> tuple[Model, Trial]:
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "runlife.app.worker.refit_job"),
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Not a session of its own: Linux may share the cores by session, whatever the priority.
            process_group=0,
        )
        try:
            if hasattr(os, "setpriority"):  # Windows has none
                with suppress(OSError):  # it has ended, or the service's own is as low
                    os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
            address = self._address | {"partitions": store.meta.partitions, "version": version}
            address |= {"log_opens": self._log_opens}
            output, errors = await process.communicate(json.dumps(address).encode())
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
        if process.returncode:
            last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
            raise RunlifeError(last_line or f"its process ended with {process.returncode}")
        trial, _, model = output.partition(b"\n")
        return Model.from_json(model), Trial(*json.loads(trial))
