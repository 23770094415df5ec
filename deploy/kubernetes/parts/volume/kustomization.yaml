# The store is /store/results, on the claim of ../../claim.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: DaskCluster}
    patch: |
      - {op: add, path: /spec/worker/spec/securityContext/fsGroup, value: 10001}
      - op: add
        path: /spec/worker/spec/volumes/-
        value: {name: store, persistentVolumeClaim: {claimName: oacdist-store}}
      - op: add
        path: /spec/worker/spec/containers/0/volumeMounts/-
        value: {name: store, mountPath: /store}
  - target: {kind: Job}
    patch: |
      - {op: add, path: /spec/template/spec/securityContext/fsGroup, value: 10001}
      - op: add
        path: /spec/template/spec/volumes/-
        value: {name: store, persistentVolumeClaim: {claimName: oacdist-store}}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: store, mountPath: /store}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: STORE, value: "/store/results"}
