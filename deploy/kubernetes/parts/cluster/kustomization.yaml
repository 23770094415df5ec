apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [cluster.yaml, autoscaler.yaml, ../../network]
patches:
  # A policy of its own, which outlives the deletion of any other.
  - target: {kind: NetworkPolicy}
    patch: |
      - {op: replace, path: /metadata/name, value: oacdist-standing}
