# A cluster to try out. It has no login, so its ports are published on loopback only.
name: deconflict

x-node: &node
  build:
    context: ../..
    dockerfile: deploy/Dockerfile
  environment:
    DECONFLICT_NATS: nats://nats:4222
    DECONFLICT_ALLOW_UNAUTHENTICATED: "true"
    DECONFLICT_METRICS_LISTEN: 0.0.0.0:9464
  depends_on: [nats]
  read_only: true
  stop_grace_period: 15s

services:
  nats:
    image: nats:2.15-alpine
    command: [--config, /etc/nats/nats.conf]
    volumes:
      - ./nats.conf:/etc/nats/nats.conf:ro
      - nats:/data
  node-1:
    <<: *node
    hostname: node-1
    ports: ["127.0.0.1:50051:50051"]
  node-2:
    <<: *node
    hostname: node-2
    ports: ["127.0.0.1:50052:50051"]
  node-3:
    <<: *node
    hostname: node-3
    ports: ["127.0.0.1:50053:50051"]
  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ../monitoring/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboard.json
    volumes:
      - ./grafana-datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ../monitoring/grafana-dashboard.json:/etc/grafana/dashboard.json:ro

volumes:
  nats:
