apiVersion: 1
providers:
  - name: runlife
    folder: runlife
    type: file
    options: {path: /etc/grafana/dashboards}
