"""A proxy that speaks HTTP and SOCKS5, and leads to one port of this machine whatever it is asked for."""

import base64
import re
import socket
import socketserver
import threading
from contextlib import suppress


class Handler(socketserver.BaseRequestHandler):
    def handle(self):
        first = self.request.recv(1, socket.MSG_PEEK)
        if self._socks() if first == b"\5" else self._http():
            with socket.create_connection(("127.0.0.1", self.server.target)) as upstream:
                upstream.sendall(self.passed_on)
                threading.Thread(target=_copy, args=(self.request, upstream), daemon=True).start()
                _copy(upstream, self.request)

    def _read(self, count):
        return self.request.recv(count, socket.MSG_WAITALL)

    def _socks(self):
        self._read(self._read(2)[1])
        self.request.sendall(b"\5\0")
        assert self._read(4)[3] == 3, "the client looked the name up itself"
        self.server.asked.append(self._read(self._read(1)[0]).decode())
        self._read(2)
        self.request.sendall(bytes([5, self.server.refuses * 2, 0, 1]) + bytes(6))
        self.passed_on = b""
        return not self.server.refuses

    def _http(self):
        head = b""
        while not head.endswith(b"\r\n\r\n") and (byte := self._read(1)):
            head += byte
        self.server.asked.append(re.match(rb"\w+ (?:http://)?([^:/]+)", head)[1].decode())
        login = re.search(rb"(?i)proxy-authorization: basic (\S+)", head)
        self.server.logins.add(login and base64.b64decode(login[1]).decode())
        if self.server.refuses:
            self.request.sendall(b"HTTP/1.1 407 Who\r\nContent-Length: 0\r\n\r\n")
            return False
        is_tunnel = head.startswith(b"CONNECT")
        if is_tunnel:
            self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
        self.passed_on = b"" if is_tunnel else re.sub(rb"http://[^/]+", b"", head, count=1)
        return True


def _copy(source, sink):
    with suppress(OSError):
        while data := source.recv(1 << 16):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


class MockProxy(socketserver.ThreadingTCPServer):
    daemon_threads, refuses = True, False

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), Handler)
        self.target, self.asked, self.logins = target, [], set()
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()
