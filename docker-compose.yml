# SUREFOOT_API_KEY=... docker compose up --scale builds=4
# A setting with no value comes from the shell or from .env, if it is set there.
x-settings: &settings
  SUREFOOT_REDIS_URL: redis://redis:6379/0
  SUREFOOT_CORS_ORIGINS:
  SUREFOOT_TRUSTED_PROXIES:
  SUREFOOT_PATH_PREFIX:
  SUREFOOT_FORWARDED_ROLE:
  SUREFOOT_SESSION_SECONDS:
  SUREFOOT_WAIT_SECONDS:
  SUREFOOT_BODY_SECONDS:
  SUREFOOT_DRAIN_SECONDS:
  SUREFOOT_OFFLINE_SECONDS:
  SUREFOOT_CACHE_MEGABYTES:
  SUREFOOT_CACHED_PORTFOLIOS:
  SUREFOOT_CACHED_ANSWERS:
  SUREFOOT_MAX_UPLOAD_BYTES:
  SUREFOOT_MAX_REQUEST_BYTES:
  SUREFOOT_MAX_BUILDS:
  SUREFOOT_MAX_SESSIONS:
  SUREFOOT_MAX_CLIENT_JOBS:
  SUREFOOT_MAX_VISITOR_SESSIONS:
  SUREFOOT_MAX_VISITOR_JOBS:
  SUREFOOT_MAX_BUILD_SECONDS:
  SUREFOOT_MAX_BUILD_MEGABYTES:
  SUREFOOT_SLICE_SECONDS:
  SUREFOOT_LEASE_SECONDS:
  SUREFOOT_LOG_LEVEL:
  SUREFOOT_LOG_FORMAT:

x-surefoot: &surefoot
  build: .
  init: true
  environment: *settings
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7
    command: [
      "redis-server", "--appendonly", "yes", "--appendfsync", "always",
      "--maxmemory", "${SUREFOOT_MAX_STORE_MEGABYTES:-2048}mb", "--maxmemory-policy", "noeviction",
    ]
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
    stop_grace_period: 30s  # keep it above SUREFOOT_DRAIN_SECONDS
    environment:
      <<: *settings
      SUREFOOT_API_KEY: ${SUREFOOT_API_KEY:?set it to an admin key of 16 or more characters}
      SUREFOOT_KEYS: ${SUREFOOT_KEYS:-}

  builds:
    <<: *surefoot
    command: ["worker", "--queue", "builds", "--workers", "1"]

  sessions:
    <<: *surefoot
    command: ["worker", "--queue", "sessions"]

volumes:
  data:
