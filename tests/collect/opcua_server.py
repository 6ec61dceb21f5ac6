"""An OPC UA server in a process of its own. Each line of its input is a list of values to set."""

import asyncio
import datetime as dt
import json
import sys
from pathlib import Path

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(role=UserRole.User) if (username, password) == ("scada", "s3cret") else None


async def main(port, *channels):
    server = Server(user_manager=Users())
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    await server.load_certificate("server.pem")
    await server.load_private_key("server-key.pem")
    well = await (await server.nodes.objects.add_folder(2, "North")).add_object(2, "487")
    waiting = ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData)
    nodes = {name: await well.add_variable(2, name, 0.0) for name in channels}
    for node in nodes.values():
        await node.write_value(ua.DataValue(None, waiting, dt.datetime(2024, 3, 1, tzinfo=dt.UTC)))
    unit = ua.EUInformation(DisplayName=ua.LocalizedText("psi"))
    await nodes["PIP"].add_property(0, "EngineeringUnits", unit)
    async with server:
        for node in nodes.values():
            await server.historize_node_data_change(node, period=None, count=0)
        Path("up").touch()
        while line := await asyncio.to_thread(sys.stdin.readline):
            for name, time, value, status in json.loads(line):
                when = dt.datetime.fromisoformat(time)
                found = ua.DataValue(ua.Variant(float(value)), ua.StatusCode(status), when)
                await server.write_attribute_value(nodes[name].nodeid, found)
            await asyncio.sleep(0.1)  # for its history, which subscribes as a client does
            print("set", flush=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
