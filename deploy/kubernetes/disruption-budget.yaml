apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: runlife
  labels: {app.kubernetes.io/name: runlife}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: runlife}
