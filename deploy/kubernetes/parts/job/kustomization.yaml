# A Job that drives one sweep, on a copy of the standing cluster that goes when it is no longer used.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [job.yaml, ../cluster]
configMapGenerator:
  - name: oacdist-sweep
    files:
      - sweep.toml
      - profile.toml
      # - mine.py  # your own channels and schemes; see job.yaml too
    options: {disableNameSuffixHash: true}
patches:
  - target: {kind: DaskAutoscaler}
    patch: |
      - {op: replace, path: /spec, value: {cluster: oacdist-sweep, minimum: 0, maximum: 4}}  # the job's workers
  # The operator deletes the cluster after 15 idle minutes, in which a new driver can take an evicted one's place.
  # The scheduler's own time-out must be longer, or the operator might set it to 5 minutes.
  - target: {kind: DaskCluster}
    patch: |
      - {op: add, path: /spec/idleTimeout, value: 900}
      - {op: replace, path: /spec/worker/replicas, value: 0}
      - op: add
        path: /spec/scheduler/spec/containers/0/env/-
        value: {name: DASK_DISTRIBUTED__SCHEDULER__IDLE_TIMEOUT, value: 960s}
      - {op: replace, path: /spec/scheduler/service/selector/dask.org~1cluster-name, value: oacdist-sweep}
  - target: {kind: DaskCluster|DaskAutoscaler|NetworkPolicy}
    patch: |
      - {op: replace, path: /metadata/name, value: oacdist-sweep}
replacements:
  - source: {kind: DaskCluster, fieldPath: spec.worker.spec.securityContext}
    targets:
      - select: {kind: Job}
        fieldPaths: [spec.template.spec.securityContext]
  - source: {kind: DaskCluster, fieldPath: spec.worker.spec.containers.0.securityContext}
    targets:
      - select: {kind: Job}
        fieldPaths: [spec.template.spec.containers.0.securityContext]
