# Airtally and PostgreSQL, for a proxy on the host. Settings go in deploy/.env: see docs/deploying.md.
name: airtally

services:
  airtally:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    env_file: .env
    environment:
      DATABASE_URL: postgres://airtally@database/airtally
      # Outside the URL, where a `/`, `#` or `%` in the password would change its meaning.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
      # The proxy arrives from Docker's gateway, and the port is open to the host alone.
      AIRTALLY_PROXY: "*"
    hostname: airtally # capture knows its machine by name
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - home:/var/lib/airtally
    depends_on:
      database:
        condition: service_healthy
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 40s
    restart: unless-stopped

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: airtally
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    shm_size: 256mb
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airtally]
      interval: 5s
      retries: 24
    restart: unless-stopped

volumes:
  home:
  database:
