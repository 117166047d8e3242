# SUREFOOT_API_KEY=... docker compose up --scale builds=4
x-surefoot: &surefoot
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    restart: unless-stopped
    volumes: ["data:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      retries: 30

  api:
    <<: *surefoot
    command: ["api", "--host", "0.0.0.0", "--port", "8000", "--processes", "2"]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      SUREFOOT_REDIS_URL: redis://redis:6379/0
      SUREFOOT_API_KEY: ${SUREFOOT_API_KEY:?set it to an admin key of 16 or more characters}
      SUREFOOT_KEYS: ${SUREFOOT_KEYS:-}

  builds:
    <<: *surefoot
    command: ["worker", "--queue", "builds", "--workers", "1"]
    environment:
      SUREFOOT_REDIS_URL: redis://redis:6379/0

  sessions:
    <<: *surefoot
    command: ["worker", "--queue", "sessions"]
    environment:
      SUREFOOT_REDIS_URL: redis://redis:6379/0

volumes:
  data:
