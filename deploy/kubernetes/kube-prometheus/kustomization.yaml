# What a stock kube-prometheus needs. It has no `namespace`, since its parts lie in two.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [discovery.yaml, keda.yaml]
