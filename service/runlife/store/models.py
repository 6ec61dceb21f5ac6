"""The fitted models, and which one is in service."""

from dataclasses import asdict, dataclass, replace

import orjson

from runlife.monitor.fitting import model_published
from runlife.risk import Model
from runlife.store.connection import Client, Commit
from runlife.store.keys import FleetKeys
from runlife.store.outbox import Outbox, outgoing_events


@dataclass(frozen=True)
class Serving:
    version: str = ""
    published: int = 0  # models put into service so far
    # How much data the last refit saw, whether or not it changed the model.
    readings: int = 0
    run_changes: int = 0

    def encode(self) -> bytes:
        return orjson.dumps(asdict(self)) if self.version else b""


class ModelStore:
    def __init__(self, redis: Client, keys: FleetKeys) -> None:
        self._redis = redis
        self._keys = keys
        self.outbox = Outbox(redis, keys.outbox)

    async def serving(self) -> Serving:
        saved = await self._redis.get(self._keys.serving)
        return Serving(**orjson.loads(saved)) if saved else Serving()

    async def load(self, version: str) -> Model | None:
        saved = await self._redis.hget(self._keys.models, version)
        return Model.from_json(saved) if saved else None

    async def publish(
        self, started_from: Serving, model: Model, readings: int, run_changes: int, floor: int
    ) -> None:
        """Put a model into service, with its event. Raises ConflictError if another got there."""
        is_new = model.version != started_from.version
        serving = replace(
            started_from,
            version=model.version,
            published=started_from.published + is_new,
            readings=readings,
            run_changes=run_changes,
        )
        commit = Commit(self._keys.serving, started_from.encode(), serving.encode())
        if is_new:
            commit.add("HSET", self._keys.models, [model.version, model.to_json()])
            event = model_published(model, floor + serving.published)
            self.outbox.add_to(commit, outgoing_events([event]))
        await commit.run(self._redis)
