global:
  scrape_interval: 5s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: deconflict
    static_configs:
      - targets: ["node-1:9464", "node-2:9464", "node-3:9464"]
