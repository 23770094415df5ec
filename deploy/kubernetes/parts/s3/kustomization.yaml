# The store is in S3. The Secret oacdist-s3, which you create, holds the AWS_* variables.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: DaskCluster}
    patch: |
      - op: add
        path: /spec/worker/spec/containers/0/envFrom
        value: [{secretRef: {name: oacdist-s3}}]
  - target: {kind: Job}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/envFrom
        value: [{secretRef: {name: oacdist-s3}}]
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: STORE, value: "s3://my-bucket/results"}
  - target: {kind: NetworkPolicy}
    patch: |
      - op: add
        path: /spec/egress/-
        value: {ports: [{port: 443}]}  # the port of your S3 endpoint
