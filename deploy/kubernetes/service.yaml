apiVersion: v1
kind: Service
metadata:
  name: runlife
  labels: {app.kubernetes.io/name: runlife}
spec:
  selector: {app.kubernetes.io/name: runlife}
  ports:
    - {name: http, port: 8350, targetPort: http}
---
# Every worker's own address, ready or not, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: runlife-workers
  labels: {app.kubernetes.io/name: runlife}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: runlife}
  ports:
    - {name: http, port: 8350, targetPort: http}
