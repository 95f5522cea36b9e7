name: ambeat

x-service: &service
  restart: unless-stopped
  logging: {driver: local}

x-ambeat: &ambeat
  <<: *service
  build: {context: .., dockerfile: deploy/Dockerfile}
  init: true
  env_file: .env
  environment:
    AMBEAT_DATABASE_URL: postgres://ambeat:${POSTGRES_PASSWORD:?set it in .env}@postgres/ambeat
    AMBEAT_REDIS_URL: redis://redis:6379/0
  volumes:
    - home:/var/lib/ambeat
    - backups:/var/backups/ambeat
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  proxy:
    <<: *service
    image: nginx:1.28-alpine
    ports: ["80:80", "443:443"]
    environment:
      AMBEAT_HOST: ${AMBEAT_HOST:?set it in .env}
      AMBEAT_HTTP: "80"
      AMBEAT_HTTPS: "443"
      AMBEAT_UPSTREAM: web:8000
      AMBEAT_TLS_DIR: /etc/ambeat/tls
      AMBEAT_ACCESS_LOG: /dev/stdout
    volumes:
      - ./nginx.conf.template:/etc/nginx/templates/default.conf.template:ro
      - ./tls:/etc/ambeat/tls:ro
    depends_on:
      # nginx looks the web server's address up only when it starts.
      web: {condition: service_healthy, restart: true}

  web:
    <<: *ambeat
    command: [web, --bind, "0.0.0.0:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      start_period: 60s

  live:
    <<: *ambeat
    command: [worker, --lane, live]

  bulk:
    <<: *ambeat
    command: [worker, --lane, bulk]
    cpu_shares: 256

  beat:
    <<: *ambeat
    command: [beat]

  migrate:
    <<: *ambeat
    command: [migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    <<: *service
    image: postgres:17
    # At its default, PostgreSQL logs the values of a statement that fails.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse, -c, max_connections=200]
    environment:
      POSTGRES_USER: ambeat
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256mb
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ambeat]
      interval: 5s
      start_period: 60s

  redis:
    <<: *service
    image: redis:7-alpine
    # Its messages only wake workers, so it keeps nothing on disk.
    command: [redis-server, --save, ""]

volumes:
  home:
  backups:
  postgres:
