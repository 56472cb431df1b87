apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deconflict
resources: [../base, nats.yaml, disruption-budgets.yaml, monitor.yaml, autoscaling.yaml]
patches:
  - path: nodes.yaml
configMapGenerator:
  - name: nats
    files: [nats.conf]
