apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: deconflict
spec:
  scaleTargetRef: {name: deconflict}
  minReplicaCount: 3
  maxReplicaCount: 32
  # kustomization.yaml fills in NAMESPACE.
  # Each threshold is what one node should have.
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring:9090
        query: max(deconflict_jobs_queued{namespace="NAMESPACE"}) + sum(deconflict_jobs_running{namespace="NAMESPACE"})
        threshold: "2"
        # An empty answer means that nothing is scraped, which must show as an error.
        ignoreNullValues: "false"
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring:9090
        query: max(avg_over_time(deconflict_tasks_queued{namespace="NAMESPACE"}[1m]))
        threshold: "4"
        ignoreNullValues: "false"
