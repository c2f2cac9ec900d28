# More workers: docker compose up --scale worker=4
services:
  api:
    build: .
    command: ["serve", "--workers", "0"]
    environment:
      MIGSCHED_REDIS_URL: redis://redis:6379/0
      MIGSCHED_API_KEYS: ${MIGSCHED_API_KEYS:-}
      # Safe only while the port is published on loopback. To publish it wider, remove this and set keys.
      MIGSCHED_ALLOW_NO_AUTH: "true"
    ports:
      - "127.0.0.1:8000:8000"
    depends_on: [redis]
    init: true
    restart: unless-stopped

  worker:
    build: .
    command: ["worker"]
    environment:
      MIGSCHED_REDIS_URL: redis://redis:6379/0
    volumes:
      - kernels:/cache
    healthcheck:
      disable: true  # it serves no HTTP; the API's /readyz and /metrics count the workers
    depends_on: [redis]
    init: true
    restart: unless-stopped

  redis:
    image: redis:7
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis:/data
    restart: unless-stopped

volumes:
  kernels:
  redis:
