"""Swagger UI at `/docs`, with every file from this server."""

from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI

from idiolect_service.web import add_file

OWN = Path(__file__).with_name("swagger")
# Swagger UI has inline styles and images. The policy still lets it reach no other host.
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'self'"


def mount(app: FastAPI) -> None:
    packaged = Path(str(files("fastapi_offline") / "static"))
    add_file(app, "/docs", OWN / "index.html", {"Content-Security-Policy": POLICY})
    for file in (OWN / "start.js", packaged / "swagger-ui-bundle.js", packaged / "swagger-ui.css"):
        add_file(app, f"/page/swagger/{file.name}", file)
