apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: deconflict
spec:
  scaleTargetRef: {name: deconflict}
  minReplicaCount: 3
  maxReplicaCount: 32
  # Each threshold is what one node should have.
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring:9090
        query: max(deconflict_jobs_queued) + sum(deconflict_jobs_running)
        threshold: "2"
        # An empty answer means that nothing is scraped, which must show as an error.
        ignoreNullValues: "false"
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring:9090
        query: max(avg_over_time(deconflict_tasks_queued[1m]))
        threshold: "4"
        ignoreNullValues: "false"
