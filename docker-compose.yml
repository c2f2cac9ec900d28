# More workers: docker compose up --scale worker=4
services:
  api:
    build: .
    command: ["serve", "--workers", "0"]
    environment:
      MIGSCHED_REDIS_URL: redis://redis:6379/0
      # Needed on loopback too: before version 28, Docker lets neighbouring hosts reach such a port.
      MIGSCHED_API_KEYS: ${MIGSCHED_API_KEYS:?set it to a secret of your choice, for example in a file named .env}
      MIGSCHED_KEYS: ${MIGSCHED_KEYS:-}
    ports:
      - "127.0.0.1:8000:8000"
    networks: [default, store]
    depends_on: [redis]
    init: true
    restart: unless-stopped

  worker:
    build: .
    command: ["worker"]
    environment:
      MIGSCHED_REDIS_URL: redis://redis:6379/0
    networks: [store]
    healthcheck:
      disable: true  # it serves no HTTP; the API's /readyz and /metrics count the workers
    depends_on: [redis]
    init: true
    restart: unless-stopped

  redis:
    image: redis:7
    command: >-
      redis-server --appendonly yes --appendfsync always
      --maxmemory ${REDIS_MAXMEMORY:-1gb} --maxmemory-policy noeviction
    networks: [store]
    volumes:
      - redis:/data
    restart: unless-stopped

networks:
  store:
    internal: true  # Redis has no password, so nothing outside may reach it

volumes:
  redis:
