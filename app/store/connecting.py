"""A worker's connections to Redis. A forked child must look up no name, because on macOS that can crash it.

So the worker notes the address at which it last reached Redis, in memory that its children share. When a failover moves
the name, a child follows as soon as the worker has connected anew.
"""

import json
import mmap
import os
import socket
from typing import Any

from redis import Connection, ConnectionPool, Redis, SSLConnection

_NOTE_BYTES = 256


def connect(url: str, **options: Any) -> Redis:
    scheme = url.partition(":")[0]
    if scheme != "unix":
        options |= {"connection_class": _TlsConnection if scheme == "rediss" else _TcpConnection, "peer": _Peer()}
    return Redis.from_pool(ConnectionPool.from_url(url, **options))


class _Peer:
    """The address at which the worker last reached Redis, in memory that its forked children share."""

    def __init__(self) -> None:
        self._note = mmap.mmap(-1, _NOTE_BYTES)
        self._owner = os.getpid()

    @property
    def is_inherited(self) -> bool:
        """Returns whether this process is a forked child of the worker."""
        return os.getpid() != self._owner

    def note(self, connected: socket.socket) -> None:
        self._note[:] = json.dumps([connected.family, connected.getpeername()]).encode().ljust(_NOTE_BYTES)

    def noted(self) -> tuple[int, tuple[Any, ...]]:
        """Returns the address family and the address that the worker has noted."""
        try:
            family, address = json.loads(self._note[:])
        except ValueError:  # not written yet, or being written
            raise OSError("the worker has not reached the store") from None
        return family, tuple(address)


class _TcpConnection(Connection):
    """A connection that notes Redis's address in the worker, and goes to the noted address in a child."""

    def __init__(self, peer: _Peer, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]
        self._peer = peer

    def _connect(self) -> socket.socket:
        if not self._peer.is_inherited:
            self._peer.note(connected := super()._connect())  # type: ignore[no-untyped-call]
            return connected  # type: ignore[no-any-return]
        family, address = self._peer.noted()
        connected = socket.socket(family, socket.SOCK_STREAM)
        try:
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connected.settimeout(self.socket_connect_timeout)
            connected.connect(address)
        except OSError:
            connected.close()
            raise
        connected.settimeout(self.socket_timeout)
        return connected


class _TlsConnection(SSLConnection, _TcpConnection):
    """The same over TLS. The certificate is still checked against the name."""
