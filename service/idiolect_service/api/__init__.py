"""Idiolect's own HTTP and websocket protocol."""
