"""How far each upload has come, for a sender whose connection broke before the answer."""

import time
from typing import Annotated, Literal

import orjson
from pydantic import Field
from typing_extensions import TypedDict

from runlife.app.store.store import Store

State = Literal["working", "stored", "broken_off"]
_KEPT_S = 86_400
_SILENT_S = 120  # after which its worker is taken to have died


class Progress(TypedDict):
    state: State
    sent: Annotated[int, Field(description="Records stored for certain. Some more may be.")]


def _key(store: Store, upload_id: str) -> str:
    return f"{store.keys.meta.removesuffix('meta')}upload:{upload_id}"


async def note_progress(store: Store, upload_id: str, state: State, sent: int) -> None:
    saved = orjson.dumps([state, sent, time.time()])
    await store.redis.set(_key(store, upload_id), saved, ex=_KEPT_S)


async def progress_of(store: Store, upload_id: str) -> Progress | None:
    if not (saved := await store.redis.get(_key(store, upload_id))):
        return None
    state, sent, at = orjson.loads(saved)
    has_died = state == "working" and time.time() > at + _SILENT_S
    return Progress(state="broken_off" if has_died else state, sent=sent)
