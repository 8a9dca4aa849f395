# docker compose up --build --wait
# More replicas: docker compose up --wait --scale idiolect=3 --scale worker=2
name: idiolect

# A container cannot see where its ports are published, so the proxy and the replicas get the list as
# their arguments. This checks it, and then starts the program that is named before them.
x-start: &start |
  if command -v "$$1" > /dev/null; then exec "$$@"; fi  # from `docker compose run SERVICE COMMAND`
  wide=
  for port; do
    case $$port in 127.*:*:* | "[::1]":*:*) ;; *) wide=$$port ;; esac
  done
  if [ -z "$$wide" ]; then
    export IDIOLECT_ALLOW_NO_KEY=true
    # Only this machine reaches the port, through Docker's gateway, so it may say who its client is.
    export IDIOLECT_FRONT_PROXY="$${IDIOLECT_FRONT_PROXY:-private_ranges}"
  elif [ -z "$$(printf %s "$$IDIOLECT_API_KEYS" | tr -d '[:space:]')" ] && [ "$$IDIOLECT_ALLOW_NO_KEY" != true ]; then
    echo "Whoever can reach the published port $$wide could use every profile and recording." \
      "Set IDIOLECT_API_KEYS in your shell or in .env, or set IDIOLECT_ALLOW_NO_KEY=true to accept it." >&2
    exit 1
  fi
  exec $$0

# From your shell or an .env file, where they are set.
x-keys: &keys
  IDIOLECT_API_KEYS:
  IDIOLECT_ALLOW_NO_KEY:
x-image: &image
  context: .
  dockerfile: docker/Dockerfile
  args:
    MODEL: ${IDIOLECT_MODEL:-small}
x-writer: &writer
  IDIOLECT_WRITER:
  HF_ENDPOINT:
  HF_TOKEN:

services:
  proxy:
    image: caddy:2-alpine
    # Any address but loopback needs IDIOLECT_API_KEYS. Change the ports here, and keep them as quoted
    # strings: the check cannot see those of an override file.
    ports: &published
      - "127.0.0.1:8000:8000"
    entrypoint: [sh, -c, *start, caddy run --config /etc/caddy/Caddyfile]
    command: *published
    environment:
      <<: *keys
      IDIOLECT_FRONT_PROXY:
    volumes:
      - ./docker/Caddyfile:/etc/caddy/Caddyfile:ro
    restart: unless-stopped

  idiolect:
    build: *image
    # A replica has no port of its own: the way in is the proxy's.
    entrypoint: [sh, -c, *start, idiolect serve]
    command: *published
    environment:
      <<: [*keys, *writer]
      IDIOLECT_ALLOW_HOST:
      IDIOLECT_ALLOW_ORIGIN:
      IDIOLECT_STORE: redis://redis:6379
      # The proxy's address is Docker's choice among these.
      IDIOLECT_TRUSTED_PROXY: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16,fc00::/7,${IDIOLECT_FRONT_PROXY:-}
      # The worker has the tunings, so that replicas need no memory for them.
      IDIOLECT_WORKER: "false"
    depends_on:
      # Compose stops a service before those that it depends on. Caddy cuts its streams at once when it is
      # stopped, so it must outlast the replicas' last finals.
      proxy:
        condition: service_started
      redis:
        condition: service_healthy
    init: true
    # Time for open streams to store what they have learned.
    stop_grace_period: 1m
    restart: unless-stopped

  worker:
    build: *image
    command: [idiolect, worker]
    environment:
      <<: *writer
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
