"""Subscribe to an MQTT broker. It never publishes."""

import asyncio
import logging
import sys
from typing import Any, NoReturn
from uuid import uuid4

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from runlife.app.collect.config import WELL, MqttSource
from runlife.app.collect.plain import plain_readings
from runlife.app.collect.retrying import LONGEST_WAIT_S, Link, in_words
from runlife.app.collect.sparkplug import NAMESPACE, Sparkplug
from runlife.app.collect.spool import Reading, Spool
from runlife.app.collect.standing import Standing
from runlife.app.live.messages import Reader
from runlife.errors import RunlifeError

_KEEPALIVE_S = 20
_MOST_BYTES = 4 * 1024 * 1024

log = logging.getLogger(__name__)


class Mqtt:
    """The client has a thread of its own. It acknowledges a message once that is in the spool."""

    def __init__(
        self, source: MqttSource, spool: Spool, standing: Standing, reader: Reader
    ) -> None:
        """Raises InputError."""
        self._source, self._spool, self._reader = source, spool, reader
        self._link = Link(source.name)
        self._sparkplug = Sparkplug(source.name, source.names, spool, standing)
        self._tls = source.tls_context() if source.tls else None
        self._unread: set[str] = set()

    async def run(self) -> NoReturn:
        # Under the same name, the broker keeps our messages while we are away.
        key = f"{self._source.name} client of {self._source.topics}"
        name = self._source.client_id or self._spool.recall(key) or f"runlife{uuid4().hex[:16]}"
        self._spool.put([], {key: name})
        await self._listen(name, None)
        raise AssertionError("it listens until it is cancelled")

    async def listing(self, seconds: float) -> list[Reading]:
        """A broker has no list of tags, so this is what comes in so many seconds."""
        await self._listen("", seconds)
        if self._link.trouble:
            raise RunlifeError(self._link.trouble)
        return []  # they are in the spool

    async def _listen(self, name: str, seconds: float | None) -> None:
        source = self._source
        client = Client(CallbackAPIVersion.VERSION2, name, clean_session=not name)
        if source.username:
            client.username_pw_set(source.username, source.read_password())
        if self._tls:
            client.tls_set_context(self._tls)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_disconnect = self._on_subscribe, self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, LONGEST_WAIT_S)
        client.connect_async(*source.address, _KEEPALIVE_S)
        client.loop_start()
        try:
            await (asyncio.Event().wait() if seconds is None else asyncio.sleep(seconds))
        finally:
            client.on_disconnect = None
            client.disconnect()
            await asyncio.to_thread(client.loop_stop)

    def _on_connect(
        self, client: Client, _: Any, flags: Any, reason: ReasonCode, *more: Any
    ) -> None:
        if reason.is_failure:
            self._link.is_down(f"it refuses us: {reason}")
        else:
            client.subscribe([(topic.replace(WELL, "+"), 1) for topic in self._source.topics])

    def _on_connect_fail(self, *_: Any) -> None:
        # The client calls this while it handles the error, and does not pass it on.
        self._link.is_down(in_words(sys.exception() or OSError("it cannot be reached")))

    def _on_subscribe(
        self, client: Client, _: Any, mid: int, reasons: list[ReasonCode], *more: Any
    ) -> None:
        refused = [
            t for t, each in zip(self._source.topics, reasons, strict=False) if each.is_failure
        ]
        self._link.is_up("subscribed")
        if refused:
            log.error("%s refuses the topics %s", self._source.name, ", ".join(refused))

    def _on_disconnect(self, *_: Any) -> None:
        self._sparkplug.lose_sight()
        if "refuses" not in self._link.trouble:
            self._link.is_down("the connection was closed")

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic, data = "?", bytes(message.payload)
        try:
            topic = message.topic
            if len(data) > _MOST_BYTES:
                raise ValueError(f"it is longer than {_MOST_BYTES} bytes")
            if topic.startswith(NAMESPACE):
                self._sparkplug.take(topic, data)
            elif data:
                own = topic, self._well_in(topic), data, bool(message.retain), self._source.names
                self._spool.put(list(plain_readings(*own, self._reader)))
        except Exception as error:  # it would end the client's thread, and come again at each start
            if topic not in self._unread and len(self._unread) < 1000:
                self._unread.add(topic)
                log.warning(
                    "%s: a message on %r cannot be read: %s", self._source.name, topic, error
                )

    def _well_in(self, topic: str) -> str | None:
        for own in self._source.topics:
            if WELL in own and topic_matches_sub(own.replace(WELL, "+"), topic):
                return topic.split("/")[own.split("/").index(WELL)]
        return None
