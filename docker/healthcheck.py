"""Exits with 0 if the server in this container is ready, and with 1 if it is not."""

import os
import sys
from http.client import HTTPConnection  # unlike urllib, it follows no proxy setting

port = os.environ.get(
    "IDIOLECT_PORT", ""
)  # Kubernetes may put a Service's URL here, which the server ignores
connection = HTTPConnection("127.0.0.1", int(port) if port.isdigit() else 8000, timeout=8)
try:
    connection.request("GET", "/readyz")
    reply = connection.getresponse()
except OSError as error:
    sys.exit(f"The server does not answer: {error}")
print(reply.read().decode())
sys.exit(0 if reply.status == 200 else 1)
