# PostgreSQL, the API and any number of workers. docs/operations.md has the steps.

x-rmn-search: &rmn-search
  build: .
  init: true
  restart: unless-stopped
  # Other settings, and the providers' credentials.
  env_file:
    - path: .env
      required: false
  # Credential files, where each SDK looks for them. User 10001 must be able to read them.
  volumes:
    - ./credentials/aws:/home/rmn/.aws:ro
    - ./credentials/gcloud:/home/rmn/.config/gcloud:ro
    - ./credentials/qiskit:/home/rmn/.qiskit:ro
  environment:
    RMN_SEARCH_DATABASE_URL: postgresql://rmn@database:5432/rmn
    PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
  depends_on:
    database:
      condition: service_healthy
  # Longer than a drain.
  stop_grace_period: 40s

services:
  database:
    image: postgres:15
    restart: unless-stopped
    # Each API process and worker opens up to 30.
    command: ["postgres", "-c", "max_connections=300"]
    environment:
      POSTGRES_USER: rmn
      POSTGRES_DB: rmn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "rmn"]
      interval: 5s
      retries: 12

  api:
    <<: *rmn-search
    command: ["rmn-search", "serve", "--no-worker", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - ${LISTEN_ON:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8000/health", timeout=5)
      interval: 10s
      start_period: 30s

  worker:
    <<: *rmn-search
    command: ["rmn-search", "worker"]
    # A worker fits its threads and its memory limit to these. 0 is no limit.
    cpus: ${WORKER_CPUS:-0}
    mem_limit: ${WORKER_MEMORY:-0}
    healthcheck:
      test: ["CMD", "rmn-search", "worker", "--check"]
      interval: 60s
      start_period: 30s

volumes:
  data:
