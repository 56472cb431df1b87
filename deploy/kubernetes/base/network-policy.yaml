apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deconflict
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: deconflict}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: grpc}]
      from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: {deconflict-client: "true"}
    - ports: [{port: metrics}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
