"""Probes and metrics, for a supervisor or a load balancer."""

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from idiolect_client.replies import Health, Readiness, Teacher
from idiolect_engine.adaptation.tuning import teacher_download
from idiolect_service.transport.http_errors import documented

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def health() -> Health:
    """Succeeds while the process is serving."""
    return Health()


@router.get("/readyz", responses=documented(503))
async def readiness(request: Request) -> Readiness:
    """Succeeds while the model is warm and the store takes writes."""
    service = request.app.state.service
    await service.speakers.check_writable()
    download = teacher_download(service.whisper) if service.whisper else None
    teacher = Teacher(repository=download[0], megabytes=download[1]) if download else None
    return Readiness(
        model=service.model_id,
        writer=service.writer,
        teacher=teacher,
        language=service.language,
        languages=service.languages,
    )


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics() -> PlainTextResponse:
    """The whole server's metrics, in Prometheus's text format."""
    return PlainTextResponse(generate_latest(), media_type="text/plain; version=0.0.4")
