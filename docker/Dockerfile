# From the project's root: docker build -f docker/Dockerfile -t idiolect .
# The tests carry out these instructions without Docker, so keep them plain.

FROM python:3.11-slim-bookworm AS base
ARG MODEL=small
# Compiled kernels are keyed by CPU. Those for a generic one load on any machine that can run the image.
ENV PATH=/opt/idiolect/venv/bin:$PATH \
    IDIOLECT_MODEL=$MODEL \
    IDIOLECT_CACHE=/opt/idiolect/cache \
    HF_HUB_CACHE=/opt/idiolect/cache/hub \
    NUMBA_CACHE_DIR=/opt/idiolect/cache/kernels \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /opt/idiolect/source
COPY pyproject.toml README.md LICENSE ./
COPY clients clients
COPY engine engine
COPY service service
RUN python -m venv /opt/idiolect/venv \
    && /opt/idiolect/venv/bin/pip install --no-cache-dir .
# Fetches Whisper and prepares the model. The download stays too, as a tuning starts from it.
# Whichever user runs the image may read all this, and add another model beside it.
RUN python -c "import os, idiolect_engine; idiolect_engine.Recogniser(os.environ['IDIOLECT_MODEL'])" \
    && chmod -R a+rX /opt/idiolect/cache \
    && find /opt/idiolect/cache -type d -not -path '*/kernels*' -exec chmod 1777 {} +

FROM base
# A new volume gets this folder's mode, which lets `docker run --user` name any user.
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/idiolect idiolect \
    && chmod 1777 /var/lib/idiolect
COPY --from=build /opt/idiolect/venv /opt/idiolect/venv
# Numba reads its cache only from a folder that it can also write. Another user gets a temporary copy.
COPY --from=build --chown=10001 /opt/idiolect/cache /opt/idiolect/cache
COPY --chown=10001 docker/healthcheck.py /opt/idiolect/healthcheck.py
# At this address the server starts only with IDIOLECT_API_KEYS, or with IDIOLECT_ALLOW_NO_KEY.
ENV HOME=/var/lib/idiolect \
    IDIOLECT_HOST=0.0.0.0 \
    IDIOLECT_PORT=8000 \
    IDIOLECT_STORE=sqlite:///var/lib/idiolect/profiles.sqlite3
USER 10001
WORKDIR /var/lib/idiolect
VOLUME /var/lib/idiolect
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=2m CMD ["python", "/opt/idiolect/healthcheck.py"]
CMD ["idiolect", "serve"]
