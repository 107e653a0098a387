# POSTGRES_PASSWORD=$(openssl rand -hex 16) docker compose up --scale worker=3
# Keep the password, for instance in a .env file: the database is made with it.
# SOJOURN_* settings in that file reach the API and the workers, unless they are fixed below.

x-sojourn: &sojourn
  build: .
  restart: unless-stopped
  init: true
  env_file:
    - path: .env
      required: false
  depends_on:
    database:
      condition: service_healthy

x-database: &database-access
  SOJOURN_DATABASE_URL: postgresql://sojourn@database/sojourn
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}

services:
  api:
    <<: *sojourn
    environment:
      <<: *database-access
      SOJOURN_API_KEYS: ${SOJOURN_API_KEYS:-}
      SOJOURN_JOB_CORES: "0"
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      timeout: 5s
      start_period: 90s

  worker:
    <<: *sojourn
    command: worker
    environment:
      <<: *database-access
      SOJOURN_JOB_RETENTION_DAYS: ${SOJOURN_JOB_RETENTION_DAYS:-}
    healthcheck:
      test: ["CMD", "sojourn", "worker", "--check"]
      interval: 15s
      timeout: 10s
      start_period: 90s

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: sojourn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "sojourn"]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  jobs:
