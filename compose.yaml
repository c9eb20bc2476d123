services:
  vitalfew:
    build: .
    command: ["vitalfew", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "2"]
    environment:
      VITALFEW_DATABASE_URL: postgresql://vitalfew@database/vitalfew
      # Apart from the URL, so that the password may hold any character.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
      # A proxy on this machine reaches the container from the network's gateway, not from 127.0.0.1.
      VITALFEW_TRUSTED_PROXIES: 172.29.77.1
    # Further settings, such as VITALFEW_PUBLIC_URL.
    env_file:
      - path: .env
        required: false
    # Longer than VITALFEW_SHUTDOWN_SECONDS.
    stop_grace_period: 40s
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      database:
        condition: service_healthy
    restart: unless-stopped

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: vitalfew
      POSTGRES_DB: vitalfew
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "vitalfew"]
      interval: 5s
      retries: 12
    volumes:
      - database:/var/lib/postgresql/data
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.29.77.0/24
          gateway: 172.29.77.1

volumes:
  database:
