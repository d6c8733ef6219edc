"""For tests that type in addresses: whatever the code does, no packet can leave the machine."""

import socket

PRIVATE_NAME = "intranet.test"


def keep_offline(monkeypatch, own_port=None):
    """Only 127.0.0.1:`own_port` can be reached. Returns the other connections that were tried."""
    tried = []
    look_up, connect = socket.getaddrinfo, socket.socket.connect

    def resolve(host, port, *arguments, **options):
        host = "10.0.0.7" if host == PRIVATE_NAME else host
        return look_up(host, port, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST)

    def guarded(self, address):
        if address != ("127.0.0.1", own_port):
            tried.append(address)
            raise ConnectionRefusedError
        return connect(self, address)

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(socket.socket, "connect", guarded)
    monkeypatch.setattr(socket.socket, "connect_ex", guarded)
    return tried
