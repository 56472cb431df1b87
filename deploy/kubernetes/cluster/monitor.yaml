# The Prometheus Operator reads no scrape annotations.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: deconflict
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: deconflict}
  # The alerts look for job="deconflict".
  jobLabel: app.kubernetes.io/name
  podMetricsEndpoints:
    - {port: metrics, interval: 10s}
