# The large set-up on one host. docs/administration.md says what goes into `.env`.
x-jangseo: &jangseo
  build: .
  restart: unless-stopped
  volumes: [data:/data]
  environment:
    DATABASE_URL: postgres://jangseo@database/jangseo
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}  # apart, so that it needs no escaping
    REDIS_URL: redis://broker:6379/0
    JANGSEO_URL: ${JANGSEO_URL:-http://127.0.0.1:8000}
    JANGSEO_METRICS_TOKEN: ${JANGSEO_METRICS_TOKEN:-}
    JANGSEO_LOG_FORMAT: json
    JANGSEO_LOG_LEVEL: info
  depends_on:
    migrate: {condition: service_completed_successfully}
    broker: {condition: service_started}

services:
  database:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: jangseo
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=jangseo]
      interval: 2s
      retries: 30

  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --save, ""]  # jobs are rows in the database

  migrate:
    <<: *jangseo
    restart: "no"
    command: [migrate]
    depends_on:
      database: {condition: service_healthy}

  web:
    <<: *jangseo
    command: [web, --host, 0.0.0.0, --processes, "4"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]

  imports:
    <<: *jangseo
    command: [worker, imports, --threads, "2"]

  encoding:
    <<: *jangseo
    command: [worker, encoding, --threads, "2"]
    deploy: {replicas: 2}

  devices:
    <<: *jangseo
    command: [worker, devices, --threads, "32"]

  outbox:
    <<: *jangseo
    command: [worker, outbox, control]

  scheduler:
    <<: *jangseo
    command: [scheduler]

volumes:
  data:
  database:
