"""Subscribe to an OPC UA server's variables. It browses, reads and subscribes, and never writes."""

import asyncio
import datetime as dt
import logging
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple, NoReturn

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors._base import UaError, UaStatusCodeError
from cryptography import x509

from runlife.app.collect.config import OpcUaSource
from runlife.app.collect.retrying import Link
from runlife.app.collect.spool import Reading, Spool
from runlife.app.collect.standing import Standing, stamp
from runlife.errors import InputError, RunlifeError
from runlife.tables import limits

_ANSWER_S = 10
_PUBLISH_S = 0.25
_LOOK_EVERY_S = 2
_AT_ONCE = 100  # nodes in a request
_QUEUED = 1000  # changes of one variable, on the server
_HISTORY_PAGE = 5000
_HAS_PROPERTY = ua.NodeId.from_string("i=46")

log = logging.getLogger(__name__)


class Variable(NamedTuple):
    node: Node
    tag: str
    unit: str


class OpcUa:
    def __init__(self, source: OpcUaSource, spool: Spool, standing: Standing) -> None:
        self._source, self._spool, self._standing = source, spool, standing
        self._link = Link(source.name)
        self._variables: dict[ua.NodeId, Variable] = {}
        self._changes: list[tuple[Variable, ua.DataValue]] = []
        self._ended = ""

    async def run(self) -> NoReturn:
        await self._link.keep_up(self._session)

    async def listing(self, _: float) -> list[Reading]:
        """Each variable's present value."""
        async with self._connected() as client:
            variables = await self._browse(client)
            values = await _read(client, variables, AttributeIds.Value)
        found = map(_reading, variables, values)
        return [each for each in found if each]

    async def _session(self) -> None:
        async with self._connected() as client:
            variables = await self._browse(client)
            self._variables, self._ended = {each.node.nodeid: each for each in variables}, ""
            flags = await _read(client, variables, AttributeIds.Historizing)
            kept = [
                v
                for v, flag in zip(variables, flags, strict=True)
                if flag.Value and flag.Value.Value
            ]
            try:
                # The second time is for what changed while the subscription was being made.
                await self._catch_up(kept)
                count = await self._subscribe(client, variables)
                await self._catch_up(kept)
                self._link.is_up(f"subscribed to {count} variables")
                await self._follow(client)
            finally:
                self._flush()
                self._standing.lose_sight((self,))

    async def _follow(self, client: Client) -> None:
        look_at = 0.0
        while not self._ended:
            await asyncio.sleep(_PUBLISH_S)
            self._flush()
            if time.monotonic() >= look_at:
                look_at = time.monotonic() + _LOOK_EVERY_S
                if await client.nodes.server_state.read_value() != ua.ServerState.Running:
                    raise RunlifeError("the server is not running")
        raise RunlifeError(f"the subscription ended: {self._ended}")

    def datachange_notification(self, node: Node, _: object, data: Any) -> None:
        if variable := self._variables.get(node.nodeid):
            self._changes.append((variable, data.monitored_item.Value))

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        self._ended = status.Status.name

    def _flush(self) -> None:
        changes, self._changes = self._changes, []
        self._standing.note((self,), self._keep(changes))

    def _keep(self, changes: Sequence[tuple[Variable, ua.DataValue]]) -> list[Reading]:
        readings = [each for change in changes if (each := _reading(*change))]
        if readings:
            self._spool.put(readings, {self._key(each["tag"]): each["time"] for each in readings})
        return readings

    def _key(self, tag: str) -> str:
        return f"{self._source.name} {tag}"

    async def _catch_up(self, variables: Sequence[Variable]) -> None:
        """From the server's history, since each variable's last reading."""
        for variable in variables:
            while since := self._spool.recall(self._key(variable.tag)):
                start, end = dt.datetime.fromisoformat(since), dt.datetime.now(dt.UTC)
                if start >= end:
                    break
                try:
                    values = await variable.node.read_raw_history(
                        start, end, _HISTORY_PAGE, return_bounds=False
                    )
                except UaStatusCodeError as error:
                    log.warning("%s: no history of %r: %s", self._source.name, variable.tag, error)
                    break
                self._keep([(variable, each) for each in values])
                if (
                    len(values) < _HISTORY_PAGE
                    or self._spool.recall(self._key(variable.tag)) == since
                ):
                    break

    async def _subscribe(self, client: Client, variables: Sequence[Variable]) -> int:
        subscription = await client.create_subscription(_PUBLISH_S * 1000, self)
        # A new measurement of the same value counts too, where the server will tell of one.
        each_measurement = ua.DataChangeFilter(Trigger=ua.DataChangeTrigger.StatusValueTimestamp)
        left = list(enumerate(variables, 1))
        for wanted in (each_measurement, None):
            refused = []
            for at in range(0, len(left), _AT_ONCE):
                some = left[at : at + _AT_ONCE]
                answers = await subscription.create_monitored_items(
                    self._request(*each, wanted) for each in some
                )
                refused += [
                    e for e, a in zip(some, answers, strict=True) if isinstance(a, ua.StatusCode)
                ]
            left = refused
        if left:
            names = ", ".join(repr(each.tag) for _, each in left[:10])
            log.warning("%s refuses %d variables, such as %s", self._source.name, len(left), names)
        return len(variables) - len(left)

    def _request(
        self, handle: int, variable: Variable, wanted: ua.DataChangeFilter | None
    ) -> ua.MonitoredItemCreateRequest:
        request = ua.MonitoredItemCreateRequest()
        request.ItemToMonitor.NodeId = variable.node.nodeid
        request.ItemToMonitor.AttributeId = AttributeIds.Value
        request.MonitoringMode = ua.MonitoringMode.Reporting
        own = request.RequestedParameters
        own.ClientHandle, own.QueueSize, own.DiscardOldest = handle, _QUEUED, True
        own.SamplingInterval = self._source.sampling_s * 1000
        if wanted:
            own.Filter = wanted
        return request

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[Client]:
        source = self._source
        client = Client(source.url, timeout=_ANSWER_S)
        client.name = client.description = "runlife collect"
        client.session_timeout = 60_000  # a server has few sessions, and a killed one lingers
        if source.username:
            client.set_user(source.username)
            client.set_password(source.read_password() or "")
        if source.cert_file and source.key_file:
            own = await uacrypto.load_certificate(source.cert_file)
            with suppress(x509.ExtensionNotFound, IndexError):  # a server holds us to its URI
                names = own.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
                client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[
                    0
                ]
            policy = getattr(security_policies, f"SecurityPolicy{source.policy}")
            server = str(source.server_cert_file)
            await client.set_security(policy, source.cert_file, source.key_file, None, server)
        try:
            await client.connect()
        except UaError as error:
            if "No matching endpoints" not in str(error):
                raise
            advice = (
                "check policy"
                if source.cert_file
                else "give cert_file, key_file and server_cert_file"
            )
            raise InputError(f"it offers no such security; {advice}") from None
        try:
            yield client
        finally:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 2)

    async def _browse(self, client: Client) -> list[Variable]:
        """A variable's tag is its path below Objects, such as North/W-101/Current."""
        found: list[Variable] = []
        seen: set[ua.NodeId] = set()

        async def visit(node: Node, path: list[str], is_variable: bool) -> list[Any]:
            children = await node.get_children_descriptions()
            if is_variable:
                tag = "/".join(path)
                found.append(
                    Variable(node, self._source.names.get(tag, tag), await _unit(client, children))
                )
            below = []
            for each in children:
                is_own = each.NodeId.NamespaceIndex and each.NodeId not in seen
                is_property = each.ReferenceTypeId == _HAS_PROPERTY
                kinds = ua.NodeClass.Object, ua.NodeClass.Variable
                if is_own and each.NodeClass in kinds and not (is_variable and is_property):
                    seen.add(each.NodeId)
                    child = client.get_node(each.NodeId)
                    below.append((child, [*path, each.BrowseName.Name], each.NodeClass == kinds[1]))
            return below

        level = [await _root(client, name) for name in self._source.nodes]
        while level:
            some, level = level[:10], level[10:]
            for below in await asyncio.gather(*(visit(*each) for each in some)):
                level += below
            if len(found) > limits.TAGS:
                raise limits.too_much(
                    "nodes", "variables; name the wells' own folders", limits.TAGS
                )
        if not found:
            raise InputError("there is no variable below its nodes")
        return found


async def _root(client: Client, name: str) -> tuple[Node, list[str], bool]:
    try:
        node = client.get_node(name)
        is_variable = await node.read_node_class() == ua.NodeClass.Variable
    except (UaError, ValueError) as error:
        raise InputError(f"node {name!r}: {error}") from None
    above = [each for each in await node.get_path() if each.nodeid.NamespaceIndex]
    return node, [(await each.read_browse_name()).Name for each in above], is_variable


async def _unit(client: Client, children: Sequence[ua.ReferenceDescription]) -> str:
    for each in children:
        if each.BrowseName.Name == "EngineeringUnits":
            with suppress(UaStatusCodeError):
                unit = await client.get_node(each.NodeId).read_value()
                return str(
                    (unit.DisplayName.Text if isinstance(unit, ua.EUInformation) else unit) or ""
                )
    return ""


async def _read(
    client: Client, variables: Sequence[Variable], what: AttributeIds
) -> list[ua.DataValue]:
    values = []
    for at in range(0, len(variables), _AT_ONCE):
        values += await client.read_attributes(
            [e.node for e in variables[at : at + _AT_ONCE]], what
        )
    return values


def _reading(variable: Variable, found: ua.DataValue) -> Reading | None:
    """None for an array or a structure."""
    value = found.Value.Value if found.Value else None
    if isinstance(value, ua.LocalizedText):
        value = value.Text
    if isinstance(value, float):
        is_short = found.Value and found.Value.VariantType == ua.VariantType.Float
        value = float(f"{value:.7g}" if is_short else value)
    elif isinstance(value, str):
        value = value[:200]
    elif isinstance(value, int):
        value = value if isinstance(value, bool) else int(value)
    elif value is not None:
        return None
    times = (each for each in (found.SourceTimestamp, found.ServerTimestamp) if each)
    # The least time, in 1601, stands for none.
    when = next((e.replace(tzinfo=dt.UTC).timestamp() for e in times if e.year > 1970), time.time())
    status = found.StatusCode or ua.StatusCode()
    quality = f"{status.name} (0x{status.value:08X})"
    reading = {"tag": variable.tag, "time": stamp(when), "value": value, "quality": quality}
    return reading | {"unit": variable.unit} if variable.unit else reading
