"""The Faust app: it supervises the agent, and elects the leader whose timer refits."""

import asyncio
from collections.abc import AsyncIterable, Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

import faust
from faust.auth import (
    Credentials,
    GSSAPICredentials,
    OAuthCredentials,
    SASLCredentials,
    SSLCredentials,
)
from faust.channels import Channel
from mode.threads import ServiceThread, WorkerThread
from mode.utils.queues import FlowControlEvent, ThrowableQueue

from runlife.app.kafka.partition_stream import Message, PartitionStream
from runlife.app.kafka.topics import Cluster
from runlife.app.settings import Settings
from runlife.errors import RunlifeError

Batches = list[tuple[PartitionStream, list[Message]]]


class FaustStoppedError(RunlifeError):
    """Faust gave up, as it does when the broker stays away."""


@dataclass
class _Handover:
    batches: Batches
    done: asyncio.Future[None] = field(default_factory=asyncio.Future)


class _SteadyChannel(Channel[Any]):
    """Faust empties its channels' queues whenever its own group rebalances. Not this one's."""

    @property
    def queue(self) -> "ThrowableQueue[Any]":
        if self._queue is None:
            always_on = FlowControlEvent(initially_suspended=False)
            self._queue = ThrowableQueue(flow_control=always_on)
        return self._queue


class _DaemonThread(WorkerThread):
    """Faust's consumer can wait minutes on a silent broker, which must not hold up the exit."""

    def start(self) -> None:
        self.daemon = True
        super().start()


ServiceThread.Worker = _DaemonThread


def _credentials(cluster: Cluster) -> Credentials | None:
    security = cluster.security
    tls = security.get("ssl_context")
    if provider := security.get("sasl_oauth_token_provider"):
        return OAuthCredentials(oauth_cb=provider, ssl_context=tls)
    if service := security.get("sasl_kerberos_service_name"):
        return GSSAPICredentials(kerberos_service_name=service, ssl_context=tls)
    if "sasl_mechanism" in security:
        return SASLCredentials(
            username=security["sasl_plain_username"],
            password=security["sasl_plain_password"],
            mechanism=security["sasl_mechanism"],
            ssl_context=tls,
        )
    return SSLCredentials(tls) if tls else None


class FaustApp:
    def __init__(
        self,
        cluster: Cluster,
        settings: Settings,
        scratch_dir: str,
        process: Callable[[Batches], Awaitable[None]],
        refit: Callable[[], Awaitable[None]],
    ) -> None:
        self._agent_started = asyncio.Event()
        self._app = faust.App(
            cluster.leader_group,
            broker=[f"kafka://{server}" for server in cluster.servers],
            broker_credentials=_credentials(cluster),
            store="memory://",
            datadir=scratch_dir,
            web_enabled=False,
            topic_allow_declare=False,  # its one topic is made with ours
            broker_session_timeout=settings.session_timeout_s,
            broker_heartbeat_interval=min(1.0, settings.session_timeout_s / 3),
            stream_recovery_delay=0,
            stream_wait_empty=False,
            loop=asyncio.get_running_loop(),
        )
        self._channel = _SteadyChannel(self._app)

        async def assess(handovers: AsyncIterable[_Handover]) -> None:
            self._agent_started.set()
            async for handover in handovers:
                try:
                    await process(handover.batches)
                except Exception as error:
                    handover.done.set_exception(error)
                else:
                    handover.done.set_result(None)

        async def refit_on_the_leader() -> None:
            await refit()

        self._app.agent(self._channel, name="assess")(assess)
        self._app.timer(settings.refit_interval_s, on_leader=True)(refit_on_the_leader)

    async def __aenter__(self) -> "FaustApp":
        self._running = asyncio.create_task(self._run())
        try:
            await self._unless_stopped(asyncio.create_task(self._agent_started.wait()))
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        stopping = asyncio.create_task(self._app.stop())
        await asyncio.wait([stopping], timeout=5)
        for task in (stopping, self._running):
            task.cancel()
        await asyncio.gather(stopping, self._running, return_exceptions=True)

    async def _run(self) -> None:
        await self._app.start()
        await self._app.wait_until_stopped()

    def is_leader(self) -> bool:
        return bool(self._app.started and self._app.is_leader())

    def check(self) -> None:
        """Raises FaustStoppedError."""
        if self._running.done() or self._app.crashed:
            cause = self._app.crash_reason or (self._running.done() and self._running.exception())
            raise FaustStoppedError(f"Faust has stopped: {cause!r}")

    async def hand_over(self, batches: Batches) -> None:
        """Return when the agent has finished with them, raising whatever it met."""
        handover = _Handover(batches)
        await self._channel.put(handover)  # type: ignore[arg-type]
        await self._unless_stopped(handover.done)

    async def _unless_stopped(self, wanted: asyncio.Future[Any]) -> None:
        while not (await asyncio.wait([wanted], timeout=0.5))[0]:
            self.check()
        wanted.result()
