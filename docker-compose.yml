# One container, with its jobs in a volume:
#   docker compose up
# API replicas and job workers on PostgreSQL and Redis:
#   docker compose --profile cluster up --scale worker=4 api worker
# Settings come from the shell, or from a file .env beside this one.
name: utaserve

x-utaserve: &utaserve
  build: .
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  # Longer than UTASERVE_SHUTDOWN_SECONDS. A service with no request in hand stops at once.
  stop_grace_period: 320s

# UTASERVE_HOST and UTASERVE_PORT say where the port is published, so they stay outside.
x-settings: &settings
  UTASERVE_ROOT_PATH: ${UTASERVE_ROOT_PATH:-}
  UTASERVE_WORKERS: ${UTASERVE_WORKERS:-}
  UTASERVE_API_KEYS: ${UTASERVE_API_KEYS:-}
  UTASERVE_CORS_ORIGINS: ${UTASERVE_CORS_ORIGINS:-}
  UTASERVE_LOG_FORMAT: ${UTASERVE_LOG_FORMAT:-}
  UTASERVE_LOG_LEVEL: ${UTASERVE_LOG_LEVEL:-}
  UTASERVE_REQUEST_SECONDS: ${UTASERVE_REQUEST_SECONDS:-}
  UTASERVE_TRANSFER_SECONDS: ${UTASERVE_TRANSFER_SECONDS:-}
  UTASERVE_QUEUE_SECONDS: ${UTASERVE_QUEUE_SECONDS:-}
  UTASERVE_SHUTDOWN_SECONDS: ${UTASERVE_SHUTDOWN_SECONDS:-}
  UTASERVE_MAX_QUEUED_REQUESTS: ${UTASERVE_MAX_QUEUED_REQUESTS:-}
  UTASERVE_DATABASE_URL: ${UTASERVE_DATABASE_URL:-}
  UTASERVE_BROKER_URL: ${UTASERVE_BROKER_URL:-}
  UTASERVE_JOB_SECONDS: ${UTASERVE_JOB_SECONDS:-}
  UTASERVE_JOB_RETENTION_SECONDS: ${UTASERVE_JOB_RETENTION_SECONDS:-}
  UTASERVE_JOB_LEASE_SECONDS: ${UTASERVE_JOB_LEASE_SECONDS:-}
  UTASERVE_MAX_JOB_ATTEMPTS: ${UTASERVE_MAX_JOB_ATTEMPTS:-}
  UTASERVE_MAX_QUEUED_JOBS: ${UTASERVE_MAX_QUEUED_JOBS:-}
  UTASERVE_JOB_QUEUES: ${UTASERVE_JOB_QUEUES:-}
  UTASERVE_WORKER_METRICS_PORT: ${UTASERVE_WORKER_METRICS_PORT:-}
  UTASERVE_MAX_BODY_BYTES: ${UTASERVE_MAX_BODY_BYTES:-}
  UTASERVE_MAX_CRITERIA: ${UTASERVE_MAX_CRITERIA:-}
  UTASERVE_MAX_ALTERNATIVES: ${UTASERVE_MAX_ALTERNATIVES:-}
  UTASERVE_MAX_STATEMENTS: ${UTASERVE_MAX_STATEMENTS:-}
  UTASERVE_MAX_COEFFICIENTS: ${UTASERVE_MAX_COEFFICIENTS:-}
  UTASERVE_MAX_ROBUSTNESS_ALTERNATIVES: ${UTASERVE_MAX_ROBUSTNESS_ALTERNATIVES:-}
  UTASERVE_MAX_RESPONDENTS: ${UTASERVE_MAX_RESPONDENTS:-}

x-cluster-member: &cluster-member
  <<: *utaserve
  profiles: [cluster]
  environment: &cluster-settings
    <<: *settings
    UTASERVE_DATABASE_URL: ${UTASERVE_DATABASE_URL:-postgresql://utaserve@postgres/utaserve}
    UTASERVE_BROKER_URL: ${UTASERVE_BROKER_URL:-redis://redis:6379/0}
    PGPASSWORD: ${POSTGRES_PASSWORD:-utaserve}
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  utaserve:
    <<: *utaserve
    environment: *settings
    ports: ["${UTASERVE_HOST:-127.0.0.1}:${UTASERVE_PORT:-8000}:8000"]
    volumes: ["jobs:/data"]

  api:
    <<: *cluster-member
    # Each replica takes a free port of the range.
    ports: ["${UTASERVE_HOST:-127.0.0.1}:8001-8009:8000"]

  worker:
    <<: *cluster-member
    command: [utaserve, worker]
    environment:
      <<: *cluster-settings
      UTASERVE_WORKERS: ${UTASERVE_WORKERS:-1}
    # It serves no HTTP.
    healthcheck: {disable: true}

  postgres:
    image: postgres:15.14-bookworm
    profiles: [cluster]
    restart: unless-stopped
    environment:
      POSTGRES_USER: utaserve
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-utaserve}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, utaserve]
      interval: 3s
      retries: 20

  redis:
    image: redis:7.0.15-bookworm
    profiles: [cluster]
    restart: unless-stopped
    # It need keep nothing, since the messages that it loses are sent again.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s
      retries: 20

volumes:
  jobs:
  postgres:
