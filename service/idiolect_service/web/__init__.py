"""The web page at `/`, and the JavaScript client at `/idiolect.js`."""

from pathlib import Path

from fastapi import FastAPI, Response

STATIC = Path(__file__).with_name("static")
# Not from `mimetypes`, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
CLIENT = "idiolect.js"
ROUTES = {"index.html": "/", CLIENT: f"/{CLIENT}"}

POLICY = (
    "default-src 'self'",
    "media-src blob:",  # the file that the user chose, and kept recordings
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
    "require-trusted-types-for 'script'",  # the browser then refuses any string given as markup
)
HEADERS = {
    "Content-Security-Policy": "; ".join(POLICY),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # so that an upgrade never mixes old modules with new
}


def mount(app: FastAPI) -> None:
    for file in sorted(STATIC.iterdir()):
        if file.suffix in MEDIA_TYPES:
            # A page of another origin can import a module only with this header.
            headers = {"Access-Control-Allow-Origin": "*"} if file.name == CLIENT else {}
            add_file(app, ROUTES.get(file.name, f"/page/{file.name}"), file, headers)


def add_file(app: FastAPI, route: str, file: Path, own_headers: dict[str, str] | None = None) -> None:
    content, headers = file.read_bytes(), HEADERS | (own_headers or {})

    async def serve() -> Response:
        return Response(content, media_type=MEDIA_TYPES[file.suffix], headers=headers)

    app.add_api_route(route, serve, methods=["GET", "HEAD"], include_in_schema=False)
