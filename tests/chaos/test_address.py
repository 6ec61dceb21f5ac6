"""The rig's own forwarder: were it to stop, a campaign would blame the workers."""

import socket

import redis

from support.servers import Address, RedisServer


def test_it_goes_on_forwarding_after_clients_that_hang_up_at_once(tmp_path):
    with RedisServer(tmp_path) as server, Address(server.port) as address:
        for _ in range(100):
            socket.create_connection(("127.0.0.1", address.port), 5).close()
        with redis.Redis("127.0.0.1", address.port, socket_timeout=5) as client:
            assert client.ping()
