apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deconflict
resources: [../base, nats.yaml, disruption-budgets.yaml, monitor.yaml, autoscaling.yaml]
patches:
  - path: nodes.yaml
configMapGenerator:
  - name: nats
    files: [nats.conf]
# The autoscaler must not count another deployment's jobs.
replacements:
  - source: {kind: ScaledObject, fieldPath: metadata.namespace}
    targets:
      - select: {kind: ScaledObject}
        fieldPaths: [spec.triggers.0.metadata.query, spec.triggers.1.metadata.query]
        options: {delimiter: '"', index: 1}
      - select: {kind: ScaledObject}
        fieldPaths: [spec.triggers.0.metadata.query]
        options: {delimiter: '"', index: 3}
