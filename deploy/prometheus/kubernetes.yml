# For a Prometheus inside the cluster. It scrapes every pod, since each reports its own partitions.
rule_files: [recording.yml, alerts.yml]

# The same Alertmanager as under [notify] in runlife.toml; list every member of its cluster.
alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager.example.com:9093"]

scrape_configs:
  - job_name: runlife
    authorization:
      credentials_file: /etc/prometheus/secrets/runlife-token
    dns_sd_configs:
      - names: [runlife-workers.runlife.svc.cluster.local]
        type: A
        port: 8350
