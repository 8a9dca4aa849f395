"""A way to a port of this machine that can be cut, as a network can."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, target):
        self.target, self.connections, self._sockets = target, 0, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.is_frozen = False  # connections then stay open, and nothing passes

    def cut(self):
        while self._sockets:
            with self._sockets.pop() as own, suppress(OSError):
                own.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                self._sockets.append(near := self._listener.accept()[0])
                try:
                    self._sockets.append(far := socket.create_connection(("127.0.0.1", self.target)))
                except ConnectionRefusedError:
                    near.close()
                    continue
                self.connections += 1
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if not self.is_frozen:
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self.cut()
