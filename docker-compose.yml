# A trial on one machine: Kafka, the services, Prometheus, Grafana and a simulated CAD. See docs/deployment.md.
name: moveup

x-moveup: &moveup
  image: moveup:0.2.0
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: &environment
    MOVEUP_BOOTSTRAP: kafka:19092
  volumes: ["regions:/regions:ro"]

x-service: &service
  <<: *moveup
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    kafka: {condition: service_healthy}
    region: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8080/readyz', timeout=3)"]
    interval: 10s
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  # Builds the image, and the example town into the volume that the others read.
  region:
    <<: *moveup
    build: {context: ., dockerfile: deploy/Dockerfile}
    pull_policy: build
    volumes: ["regions:/regions", "./examples/riverton:/example:ro"]
    command: >-
      region build /regions/riverton --name riverton --timezone Europe/Paris
      --stations /example/stations.csv --hospitals /example/hospitals.geojson --calls /example/calls.csv
      --roads /example/roads.osm --mapping /example/mapping.toml

  # `--clock event` is for the replay below. Take it out of all five for a live feed.
  intake:
    <<: *service
    command: serve intake /regions/riverton --clock event --host 0.0.0.0 --port 8080
  aggregator:
    <<: *service
    command: serve aggregator /regions/riverton --clock event --host 0.0.0.0 --port 8080
  trigger:
    <<: *service
    command: serve trigger /regions/riverton --clock event --host 0.0.0.0 --port 8080
  optimizer:
    <<: *service
    command: serve optimizer /regions/riverton --clock event --host 0.0.0.0 --port 8080
  gateway:
    <<: *service
    command: serve gateway /regions/riverton --clock event --host 0.0.0.0 --port 8080
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *environment
      MOVEUP_TOKEN: ${MOVEUP_TOKEN:?set it to 16 or more random characters}

  # SQLite in a volume. For PostgreSQL, set MOVEUP_DATABASE to its URL. See docs/record.md.
  recorder:
    <<: *service
    command: serve recorder /regions/riverton --host 0.0.0.0 --port 8080
    volumes: ["regions:/regions:ro", "record:/record"]
    environment:
      <<: *environment
      MOVEUP_DATABASE: ${MOVEUP_DATABASE:-/record/moveup.sqlite}
      MOVEUP_KEEP_DAYS: ${MOVEUP_KEEP_DAYS:-}
      MOVEUP_KEEP_TEXT: ${MOVEUP_KEEP_TEXT:-false}

  feed:
    <<: *moveup
    volumes: ["regions:/regions:ro", "./examples/riverton:/example:ro"]
    command: replay /regions/riverton --calls /example/calls.csv --units 6 --speed 60
    depends_on:
      intake: {condition: service_healthy}
      aggregator: {condition: service_healthy}
      trigger: {condition: service_healthy}
      optimizer: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes: ["./deploy/grafana:/etc/grafana/provisioning:ro"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/moveup.json

volumes:
  kafka:
  regions:
  record:
  prometheus:
