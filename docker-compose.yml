# `docker compose up` runs a whole market; docs/compose.md has the rest.
# Nothing restarts by itself, so `docker compose kill away1` lasts until `docker compose start away1`.
name: strikeline

x-settings: &settings ./config:/etc/strikeline:ro

# These defaults suit one machine, since ports are published on loopback only.
x-environment: &environment
  STRIKELINE_CONFIG: /etc/strikeline/compose.toml
  STRIKELINE_DATA: /data
  STRIKELINE_PASSWORD: ${STRIKELINE_PASSWORD:-change-me}
  STRIKELINE_CONTROL_TOKEN: ${STRIKELINE_CONTROL_TOKEN:-change-me-control}
  STRIKELINE_LIQUIDATOR_TOKEN: ${STRIKELINE_LIQUIDATOR_TOKEN:-change-me-liquidator}

x-strikeline: &strikeline
  build: .
  init: true
  environment: *environment
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: local  # which rotates its files

# Succeeds if /health at the first argument answers 200, or any status given after it.
x-probe: &probe >-
  import http.client, sys;
  server = http.client.HTTPConnection(sys.argv[1], timeout=2);
  server.request("GET", "/health");
  sys.exit(str(server.getresponse().status) not in ["200", *sys.argv[2:]])

x-often: &often
  interval: 5s
  timeout: 4s
  retries: 3
  start_period: 30s

x-healthy: &healthy
  condition: service_healthy

x-nats: &nats
  profiles: [standby]
  image: nats:2.15-alpine
  command: [--config, /etc/strikeline/nats.conf, --http_port, "8222"]
  logging: *logging
  healthcheck:
    <<: *often
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]

x-nats-environment: &nats-environment
  NATS_LISTEN: "'0.0.0.0:4222'"
  NATS_CLUSTER_LISTEN: "'0.0.0.0:6222'"
  NATS_STORE: "'/data'"
  NATS_ROUTE_1: nats://nats1:6222
  NATS_ROUTE_2: nats://nats2:6222
  NATS_ROUTE_3: nats://nats3:6222

x-standby-environment: &standby-environment
  <<: *environment
  STRIKELINE_CONFIG: /etc/strikeline/compose-standby.toml
  STRIKELINE_OPERATOR_TOKEN: ${STRIKELINE_OPERATOR_TOKEN:-change-me-operator}  # both nodes need the same

x-node: &node
  <<: *strikeline
  profiles: [standby]
  command: [serve]
  environment: *standby-environment
  depends_on: { nats1: *healthy, nats2: *healthy, nats3: *healthy }
  healthcheck:
    <<: *often
    test: [CMD, python, -c, *probe, "127.0.0.1:8080", "503"]  # whichever node follows answers 503

services:
  exchange:
    <<: *strikeline
    command: [serve]
    environment:
      <<: *environment
      STRIKELINE_OPERATOR_TOKEN: ${STRIKELINE_OPERATOR_TOKEN:-}  # if empty, generated as /data/operator-token
    volumes: [*settings, "exchange:/data"]
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:8080:8080"]
    depends_on: { away1: *healthy, away2: *healthy, away3: *healthy }
    healthcheck:
      <<: *often
      test: [CMD, python, -c, *probe, "127.0.0.1:8080"]

  away1:
    <<: *strikeline
    command: [away, --name, AWAY1]
    volumes: [*settings, "away1:/data"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, *probe, "away1:9903"]

  away2:
    <<: *strikeline
    command: [away, --name, AWAY2]
    volumes: [*settings, "away2:/data"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, *probe, "away2:9913"]

  away3:
    <<: *strikeline
    command: [away, --name, AWAY3]
    volumes: [*settings, "away3:/data"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, *probe, "away3:9923"]

  traders:
    <<: *strikeline
    command: [traders]
    volumes: [*settings]
    depends_on: { exchange: *healthy }

  liquidator:
    <<: *strikeline
    command: [liquidator]
    volumes: [*settings, "liquidator:/data"]
    depends_on: { exchange: *healthy }

  # `docker compose up --wait sandbox` runs this alone: see docs/sandbox.md.
  sandbox:
    <<: *strikeline
    profiles: [sandbox]
    command: [sandbox, --fix, "0.0.0.0:9890", --http, "0.0.0.0:8090", --without-passwords, --verbose]
    environment:
      STRIKELINE_SANDBOX_TOKEN: ${STRIKELINE_SANDBOX_TOKEN:-change-me-sandbox}
    ports: ["127.0.0.1:9890:9890", "127.0.0.1:8090:8090"]
    healthcheck:
      <<: *often
      interval: 1s
      test: [CMD, python, -c, *probe, "127.0.0.1:8090"]

  nats1:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_NAME: nats1
    volumes: [*settings, "nats1:/data"]

  nats2:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_NAME: nats2
    volumes: [*settings, "nats2:/data"]

  nats3:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_NAME: nats3
    volumes: [*settings, "nats3:/data"]

  leader:
    <<: *node
    volumes: [*settings, "leader:/data"]
    ports: ["127.0.0.1:9879:9878", "127.0.0.1:8081:8080"]

  standby:
    <<: *node
    volumes: [*settings, "standby:/data"]
    ports: ["127.0.0.1:9880:9878", "127.0.0.1:8082:8080"]

  standby-traders:
    <<: *strikeline
    profiles: [standby]
    command: [traders]
    environment: *standby-environment
    volumes: [*settings]

volumes:
  exchange:
  away1:
  away2:
  away3:
  liquidator:
  nats1:
  nats2:
  nats3:
  leader:
  standby:
