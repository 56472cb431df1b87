apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deconflict
resources: [../base, volume.yaml]
patches:
  - path: node.yaml
