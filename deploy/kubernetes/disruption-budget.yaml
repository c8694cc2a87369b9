apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise
  labels: {app.kubernetes.io/name: lotwise}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise}
