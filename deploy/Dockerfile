# Build from the root of the checkout: docker build -f deploy/Dockerfile .
FROM python:3.11-slim-trixie

# pg_dump and pg_restore, for backups. They must be no older than the server in compose.yaml.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client-17 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home ambeat \
    && install -d -o ambeat -m 700 /var/lib/ambeat /var/backups/ambeat

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY analysis/ambeat analysis/ambeat
COPY mobile/ambeat_mobile mobile/ambeat_mobile
COPY server/ambeat_server server/ambeat_server
RUN pip install --no-cache-dir --constraint constraints.txt ".[server]"

USER ambeat
WORKDIR /var/lib/ambeat
ENV AMBEAT_ENV=production AMBEAT_HOME=/var/lib/ambeat
ENTRYPOINT ["ambeat-server"]
CMD ["web", "--bind", "0.0.0.0:8000"]
