"""The drill's proxy does to a connection what it says, or the campaign would prove nothing."""

import queue
import socket
import socketserver
import threading
import time

import pytest

from load_tests.drill.link import SLOW_SECONDS, Link
from testbed.pipeline import wait_for


@pytest.fixture
def link():
    class Echo(socketserver.BaseRequestHandler):
        def handle(self):
            while data := self.request.recv(100):
                link.heard.put(data)
                self.request.sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Echo) as server, Link(1) as link:
        server.daemon_threads, link.heard, link.targets = True, queue.Queue(), [server.server_address[1]]
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield link
        server.shutdown()


def connect(link):
    return socket.create_connection(("127.0.0.1", link.ports[0]), timeout=30)


def echoed(client, data=b"x"):
    try:
        client.sendall(data)
        return client.recv(100) == data
    except OSError:
        return False


def test_a_cut_ends_connections_and_a_slow_link_delays_them(link):
    with connect(link) as client:
        link.impair("slow", 60)
        began = time.monotonic()
        assert echoed(client)
        assert time.monotonic() - began >= 1.9 * SLOW_SECONDS
        link.impair("cut", 60)
        with connect(link) as second:
            assert not echoed(client) and not echoed(second)


def test_a_half_open_connection_delivers_and_stays_silent_after_the_link_heals(link):
    with connect(link) as client:
        assert echoed(client)
        link.impair("half-open", 0.1)
        wait_for(lambda: link.damage is None)
        client.sendall(b"late")
        assert [link.heard.get(timeout=30) for _ in range(2)] == [b"x", b"late"]
        client.settimeout(0.3)
        with pytest.raises(TimeoutError):
            client.recv(100)
        with connect(link) as fresh:
            assert echoed(fresh)
