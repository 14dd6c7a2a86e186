# Portico at https://login.localhost, and a sample app behind it at https://whoami.localhost.
# `docker compose up --build` prints the link that makes the first admin.

name: portico

services:
  portico:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - portico:/var/lib/portico
      - ./portico.toml:/etc/portico/portico.toml:ro
    networks: [portal]

  caddy:
    image: caddy:2
    restart: unless-stopped
    depends_on:
      portico:
        condition: service_healthy
    ports: ["127.0.0.1:80:80", "127.0.0.1:443:443"]
    volumes:
      - caddy:/data
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
    networks:
      portal:
        # The one address in trusted_proxies.
        ipv4_address: 172.30.80.2
      apps:

  # It shows the headers that it gets. It publishes no port, so only Caddy reaches it.
  whoami:
    image: traefik/whoami
    restart: unless-stopped
    networks: [apps]

networks:
  portal:
    ipam:
      config:
        - subnet: 172.30.80.0/24
          # Apart from Caddy's address, which the first container to start would take.
          ip_range: 172.30.80.128/25
          gateway: 172.30.80.1
  apps:
    internal: true

volumes:
  portico:
  caddy:
