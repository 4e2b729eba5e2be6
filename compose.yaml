# POSTGRES_PASSWORD=… docker compose up --build
x-tonnebook: &tonnebook
  build: .
  environment:
    TONNEBOOK_DATABASE_URL: postgresql://tonnebook@database/tonnebook
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
  volumes:
    - signing-keys:/var/lib/tonnebook
    - /tmp  # on disk: large uploads and downloads wait there
  read_only: true

x-replica: &replica
  <<: *tonnebook
  depends_on:
    migrate:
      condition: service_completed_successfully
  restart: unless-stopped
  stop_grace_period: 1m

services:
  database:
    image: postgres:15
    environment:
      POSTGRES_USER: tonnebook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "tonnebook"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  migrate:
    <<: *tonnebook
    command: ["migrate"]
    depends_on:
      database:
        condition: service_healthy

  replica-1:
    <<: *replica
    ports:
      - 127.0.0.1:8001:8000

  replica-2:
    <<: *replica
    ports:
      - 127.0.0.1:8002:8000

volumes:
  database:
  signing-keys:
