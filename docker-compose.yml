# docker compose up --build --wait
# More replicas: docker compose up --wait --scale idiolect=3 --scale worker=2
name: idiolect

services:
  proxy:
    image: caddy:2-alpine
    # Only this machine may reach it. Set IDIOLECT_API_KEYS before you publish it any wider.
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - ./docker/Caddyfile:/etc/caddy/Caddyfile:ro
    depends_on:
      idiolect:
        condition: service_healthy
    restart: unless-stopped

  idiolect:
    build:
      context: .
      dockerfile: docker/Dockerfile
    environment:
      IDIOLECT_STORE: redis://redis:6379
      # A replica has no port of its own: the way in is the proxy's, on loopback.
      IDIOLECT_ALLOW_NO_KEY: "true"
      # From your shell or an .env file, where they are set.
      IDIOLECT_API_KEYS:
      IDIOLECT_ALLOW_HOST:
      IDIOLECT_ALLOW_ORIGIN:
      # The worker has the tunings, so that replicas need no memory for them.
      IDIOLECT_WORKER: "false"
    depends_on:
      redis:
        condition: service_healthy
    init: true
    # Time for open streams to store what they have learned.
    stop_grace_period: 1m
    restart: unless-stopped

  worker:
    build:
      context: .
      dockerfile: docker/Dockerfile
    command: [idiolect, worker]
    environment:
      IDIOLECT_STORE: redis://redis:6379
    depends_on:
      redis:
        condition: service_healthy
    # The image's check asks a server, and a worker has no port.
    healthcheck:
      disable: true
    # Niceness counts only within a container. This makes tunings yield to the replicas.
    cpu_shares: 64
    init: true
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes:
      - profiles:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 1m
    restart: unless-stopped

volumes:
  profiles:
