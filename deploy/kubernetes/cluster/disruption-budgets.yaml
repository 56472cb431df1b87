apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: deconflict
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: deconflict}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: nats}
