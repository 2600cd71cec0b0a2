# docs/deployment.md explains this. Settings come from a file .env beside this one.
services:
  conneeg:
    build: .
    init: true
    restart: unless-stopped
    ports:
      # For a proxy on this host, which adds TLS.
      - "127.0.0.1:8050:8050"
    env_file:
      - path: .env
        required: false
    volumes:
      - data:/data
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  # With CONNEEG_REDIS_URL=redis://redis in .env: docker compose --profile redis up
  redis:
    image: redis:7-alpine
    profiles: [redis]
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--maxmemory", "4gb", "--maxmemory-policy", "allkeys-lru"]

volumes:
  data:
