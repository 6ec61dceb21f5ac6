"""The fitted models, and which one is in service."""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Literal, NotRequired

import orjson
from pydantic import Field
from typing_extensions import TypedDict

from runlife.app.store.connection import Client, Commit
from runlife.app.store.keys import FleetKeys
from runlife.app.store.outbox import Outbox, outgoing_events
from runlife.errors import InputError
from runlife.monitor.offline.fitting import model_published
from runlife.records.fields import TimeText, brief
from runlife.risk import Model
from runlife.risk.training.promotion import Trial

KEPT_ACCEPTED, KEPT_REJECTED = 20, 3


class Version(TypedDict):
    """A stored model."""

    model_version: str
    fitted_at: TimeText
    fitted_on: dict[str, Any]  # as in the model's file
    brier: float | None
    brier_by_age: float | None
    accepted: bool
    trial: dict[str, bool | float | None]


class StoredModel(Version):
    status: Literal["serving", "retired", "rejected"]


class LastRefit(TypedDict):
    at: TimeText
    result: Literal["published", "rejected", "failed"]
    model_version: NotRequired[str | None]
    reason: NotRequired[str | None]


class StoredModels(TypedDict):
    serving: str
    pinned: bool
    from_file: Annotated[bool, Field(description="Whether the service was started with --model.")]
    previous: Annotated[str | None, Field(description="What a rollback would put into service.")]
    last_refit: LastRefit | None
    models: list[StoredModel]


@dataclass(frozen=True)
class Serving:
    version: str = ""
    published: int = 0  # models put into service so far
    # How much data the last refit saw, whether or not it changed the model.
    readings: int = 0
    run_changes: int = 0
    pinned: bool = False
    versions: tuple[Version, ...] = ()  # those that are stored, the newest first
    last_refit: LastRefit | None = None

    def encode(self) -> bytes:
        return b"" if self == Serving() else orjson.dumps(asdict(self))

    @property
    def previous(self) -> str | None:
        """The version that was accepted before the one in service was fitted."""
        names = [entry["model_version"] for entry in self.versions]
        earlier = self.versions[names.index(self.version) + 1 :] if self.version in names else ()
        return next((entry["model_version"] for entry in earlier if entry["accepted"]), None)

    def listing(self, in_use: str, from_file: bool) -> StoredModels:
        """`in_use` is the version that the asking worker has."""
        version = in_use if from_file else self.version or in_use

        def with_status(entry: Version) -> StoredModel:
            if entry["model_version"] == version:
                return {**entry, "status": "serving"}
            return {**entry, "status": "retired" if entry["accepted"] else "rejected"}

        return {
            "serving": version,
            "pinned": from_file or self.pinned,
            "from_file": from_file,
            "previous": self.previous,
            "last_refit": self.last_refit,
            "models": list(map(with_status, self.versions)),
        }


class ModelStore:
    """Every change raises ConflictError if another was made since `started_from` was read."""

    def __init__(self, redis: Client, keys: FleetKeys) -> None:
        self._redis = redis
        self._keys = keys
        self.outbox = Outbox(redis, keys.outbox)

    async def serving(self) -> Serving:
        saved = await self._redis.get(self._keys.serving)
        fields = orjson.loads(saved) if saved else {}
        return Serving(**fields | {"versions": tuple(fields.get("versions", ()))})

    async def load(self, version: str) -> Model | None:
        saved = await self._redis.hget(self._keys.models, version)
        return Model.from_json(saved) if saved else None

    async def publish(
        self,
        started_from: Serving,
        model: Model,
        readings: int,
        run_changes: int,
        floor: int,
        trial: Trial = Trial(passed=True),  # noqa: B008
    ) -> None:
        """Store a refit's model and, if it passed its trial, put it into service with its event."""
        refit: LastRefit = {
            "at": _now(),
            "result": "published" if trial.passed else "rejected",
            "model_version": model.version,
        }
        serving = replace(
            started_from,
            readings=readings,
            run_changes=run_changes,
            versions=_with_version(started_from, model, trial),
            last_refit=refit,
        )
        commit = await self._commit(started_from, serving, model if trial.passed else None, floor)
        commit.add("HSET", self._keys.models, [model.version, model.to_json()])
        dropped = _names(started_from) - _names(serving)
        commit.add("HDEL", self._keys.models, sorted(dropped))
        await commit.run(self._redis)

    async def note_failure(self, reason: str) -> None:
        before = await self.serving()
        after = replace(before, last_refit={"at": _now(), "result": "failed", "reason": reason})
        await (await self._commit(before, after)).run(self._redis)

    async def pin(self, started_from: Serving, version: str, floor: int) -> None:
        """Put a stored version into service, and keep it there until it is unpinned."""
        model = await self.load(version)
        if model is None:
            raise InputError(f"no model {brief(version)} is stored")
        pinned = replace(started_from, pinned=True)
        await (await self._commit(started_from, pinned, model, floor)).run(self._redis)

    async def roll_back(self, started_from: Serving, floor: int) -> None:
        """Pin the version before this one; unpinned, the next refit would undo the step."""
        if started_from.previous is None:
            raise InputError("no earlier model is stored")
        await self.pin(started_from, started_from.previous, floor)

    async def unpin(self, started_from: Serving) -> None:
        """Let refits go on; the next one runs whether or not the data has changed."""
        if started_from.pinned:
            freed = replace(started_from, pinned=False, readings=0, run_changes=0)
            await (await self._commit(started_from, freed)).run(self._redis)

    async def _commit(
        self, before: Serving, after: Serving, to_serve: Model | None = None, floor: int = 0
    ) -> Commit:
        events = []
        if to_serve and to_serve.version != before.version:
            after = replace(after, version=to_serve.version, published=before.published + 1)
            events.append(model_published(to_serve, floor + after.published))
        commit = Commit(self._keys.serving, before.encode(), after.encode())
        if events:
            await self.outbox.add_to(commit, outgoing_events(events))
        return commit


def _with_version(serving: Serving, model: Model, trial: Trial) -> tuple[Version, ...]:
    """The newest of each verdict are kept, and always the one in service."""
    if model.version == serving.version:
        return serving.versions
    scores = model.scores.get("30")
    new: Version = {
        "model_version": model.version,
        "fitted_at": _now(),
        "fitted_on": model.fitted_on,
        "brier": scores.brier if scores else None,
        "brier_by_age": scores.brier_by_age if scores else None,
        "accepted": trial.passed,
        "trial": trial._asdict(),
    }
    room, kept = {True: KEPT_ACCEPTED, False: KEPT_REJECTED}, []
    for entry in (new, *(old for old in serving.versions if old["model_version"] != model.version)):
        room[entry["accepted"]] -= 1
        if room[entry["accepted"]] >= 0 or entry["model_version"] == serving.version:
            kept.append(entry)
    return tuple(kept)


def _names(serving: Serving) -> set[str]:
    return {entry["model_version"] for entry in serving.versions}


def _now() -> str:
    return dt.datetime.now(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
