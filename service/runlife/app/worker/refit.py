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

    @property
    def is_rested(self) -> bool:
        return time.monotonic() >= self._rest_until

    async def refit_if_changed(self, store: Store) -> None:
        """Never raises: a refit that fails leaves the old model in service."""
        async with self._one_at_a_time:
            started = time.monotonic()
            try:
                await self._refit(store)
            except ConflictError:
                log.info("the model in service was changed during a refit, which is dropped")
            except (RunlifeError, *StoreUnavailable) as error:
                self._metrics.refits.labels("failed").inc()
                log.error("the refit failed, and the old model stays in service: %s", error)
                with suppress(ConflictError, *StoreUnavailable):
                    await store.models.note_failure(str(error)[:_LONGEST_REASON])
            self._rest_until = time.monotonic() + _REST_FACTOR * (time.monotonic() - started)

    async def _refit(self, store: Store) -> None:
        serving = await store.models.serving()
        if serving.pinned:
            return
        cursors = [await partition.cursor() for partition in store.partitions]
        readings = sum(cursor.readings for cursor in cursors)
        run_changes = sum(cursor.run_changes for cursor in cursors)
        grown = readings > serving.readings * READINGS_GROWTH
        is_due = run_changes != serving.run_changes or grown
        if not run_changes or not (is_due or await self._is_outdated(store, serving.version)):
            return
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
