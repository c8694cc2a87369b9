apiVersion: 1
providers:
  - name: lotwise
    type: file
    options:
      path: /etc/grafana/dashboards
