# Two replicas behind nginx, on http://localhost:8080:
#   docker compose -f docker/compose.yaml up --build
name: deflate

services:
  api:
    build: ..
    image: deflate-api
    deploy:
      replicas: 2
      resources:
        limits:
          cpus: "2"
          memory: 512M
    read_only: true
    volumes:
      - /spool
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      # nginx cannot send a request and receive its response at once, so stream=true must be spooled.
      - Service__AllowStreaming=false
      # Passed on from your shell, if it is set there.
      - Service__ApiKey
    # Longer than Service:ShutdownTimeout, so that running jobs can finish.
    stop_grace_period: 130s
    restart: unless-stopped

  proxy:
    image: nginxinc/nginx-unprivileged:stable-alpine
    depends_on:
      api:
        condition: service_healthy
        restart: true
    ports:
      - "127.0.0.1:8080:8080"
    read_only: true
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - /tmp
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 130s
    restart: unless-stopped
