# A trial stack: `docker compose up --build`. Ports are open to this computer only.
# `docker compose logs secrets` shows the link that opens the board.

x-lotwise: &lotwise
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  environment: &settings
    LOTWISE_BROKER: kafka:19092
    LOTWISE_SOLVERS: "2" # The default counts all of the host's cores.

services:
  secrets:
    <<: *lotwise
    user: "0"
    entrypoint: [sh, /compose-secrets.sh, /secrets]
    command: []
    healthcheck: {disable: true}
    volumes:
      - ./deploy/compose-secrets.sh:/compose-secrets.sh:ro
      - secrets:/secrets

  kafka:
    image: apache/kafka:4.3.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,STACK://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,STACK://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,STACK:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: STACK
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1 # With one copy, only the disk outlasts a power cut.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-cluster.sh, cluster-id, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  worker:
    <<: *lotwise
    restart: unless-stopped
    stop_grace_period: 45s
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["secrets:/secrets:ro"]
    environment:
      <<: *settings
      LOTWISE_TOKEN_FILE: /secrets/token
      LOTWISE_WRITE_TOKEN_FILE: /secrets/write-token
    depends_on:
      secrets: {condition: service_completed_successfully}
      kafka: {condition: service_healthy}

  demo:
    <<: *lotwise
    command: [demo, --broker, "kafka:19092", --days, "365", --pause, "20"]
    healthcheck: {disable: true}
    depends_on:
      worker: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    # No port: it has no sign-in, and holds the plants' costs.
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
      - secrets:/secrets:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
    depends_on:
      secrets: {condition: service_completed_successfully}

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
      - secrets:/secrets:ro
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /secrets/grafana-password
      # Else another site could point its own name at 127.0.0.1 and read the panels.
      GF_SERVER_DOMAIN: 127.0.0.1
      GF_SERVER_ENFORCE_DOMAIN: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/lotwise.json
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 60s
    depends_on:
      prometheus: {condition: service_healthy}

volumes:
  secrets:
  kafka:
  prometheus:
  grafana:
