# Copy deploy/env.example to .env and fill it in. Nothing starts without passwords.
name: outfall

x-outfall: &outfall
  build: .
  restart: unless-stopped
  init: true
  env_file: .env
  volumes:
    - ./plants:/plants:ro
    - ./tls:/tls:ro

x-settings: &settings
  OUTFALL_DATABASE_URL: postgresql://outfall:${DATABASE_PASSWORD:?set it in .env}@database:5432/outfall
  OUTFALL_LOG_FORMAT: json

x-healthy: &healthy
  interval: 30s
  timeout: 10s
  start_period: 60s

services:
  database:
    image: timescale/timescaledb:2.28.3-pg17
    restart: unless-stopped
    command: [postgres, -c, timescaledb.telemetry_level=off, -c, max_locks_per_transaction=256]
    shm_size: 512mb
    environment:
      POSTGRES_USER: outfall
      POSTGRES_DB: outfall
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
      TIMESCALEDB_TELEMETRY: "off"
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *healthy
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, outfall]

  broker:
    image: eclipse-mosquitto:2.0.22
    restart: unless-stopped
    command: [sh, /mosquitto/config/start.sh]
    stop_grace_period: 2m  # it saves its queue as it stops
    environment:
      COLLECTOR_PASSWORD: ${COLLECTOR_PASSWORD:?set it in .env}
      GATEWAY_PASSWORD: ${GATEWAY_PASSWORD:?set it in .env}
      TLS_CERT_FILE: ${OUTFALL_TLS_CERT_FILE:-}
      TLS_KEY_FILE: ${OUTFALL_TLS_KEY_FILE:-}
    ports:
      - ${BROKER_LISTEN:-127.0.0.1}:1883:1883
      - ${BROKER_TLS_LISTEN:-127.0.0.1}:8883:8883
    volumes:
      - ./tls:/tls:ro
      - ./deploy/mosquitto:/mosquitto/config:ro
      - broker:/mosquitto/data
    healthcheck:
      <<: *healthy
      test: [CMD-SHELL, 'mosquitto_sub -u outfall -P "$$COLLECTOR_PASSWORD" -t "$$""SYS/broker/uptime" -C 1 -W 5']

  collector:
    <<: *outfall
    command: collect ${PLANT_FILES}
    environment:
      <<: *settings
      OUTFALL_MQTT_URL: mqtt://outfall:${COLLECTOR_PASSWORD:?set it in .env}@broker:1883
      OUTFALL_COLLECTOR_ADDRESS: 0.0.0.0:9101
    depends_on: [database, broker]
    healthcheck:
      <<: *healthy
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9101/health')"]

  worker:
    <<: *outfall
    command: work ${PLANT_FILES}
    environment:
      <<: *settings
      OUTFALL_WORKER_ADDRESS: 0.0.0.0:9102
    depends_on: [database]
    healthcheck:
      <<: *healthy
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9102/health')"]

  dashboard:
    <<: *outfall
    command: dashboard
    environment:
      <<: *settings
      OUTFALL_MQTT_URL: mqtt://outfall:${COLLECTOR_PASSWORD:?set it in .env}@broker:1883  # Set-up listens for tags
      OUTFALL_DASHBOARD_ADDRESS: 0.0.0.0:8501
    ports:
      - ${DASHBOARD_LISTEN:-127.0.0.1}:8501:8501
    depends_on: [database]
    healthcheck:
      <<: *healthy
      test: [CMD, python, -m, service.probe, dashboard]

  api:
    <<: *outfall
    command: api
    environment:
      <<: *settings
      OUTFALL_API_ADDRESS: 0.0.0.0:8510
    ports:
      - ${API_LISTEN:-127.0.0.1}:8510:8510
    depends_on: [database]
    healthcheck:
      <<: *healthy
      test: [CMD, python, -m, service.probe, api]

  simulator:
    <<: *outfall
    profiles: [simulator]
    command: simulate /plants/demo.toml --scenario overload --history "3 d"
    environment:
      OUTFALL_MQTT_URL: mqtt://gateway:${GATEWAY_PASSWORD:?set it in .env}@broker:1883
    depends_on:
      collector:
        condition: service_healthy

volumes:
  database:
  broker:
