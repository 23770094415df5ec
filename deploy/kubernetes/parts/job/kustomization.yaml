# A DaskJob whose pods are those of the standing cluster, which is itself left out.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [job.yaml, ../cluster]
configMapGenerator:
  - name: oacdist-sweep
    files: [sweep.toml, profile.toml]
    options: {disableNameSuffixHash: true}
patches:
  - target: {kind: DaskCluster}
    patch: |
      - {op: replace, path: /spec/worker/replicas, value: 4}  # the job's workers
      - {op: replace, path: /spec/scheduler/service/selector/dask.org~1cluster-name, value: oacdist-sweep}
  - target: {kind: DaskCluster|DaskAutoscaler}
    patch: |
      - {op: add, path: /metadata/annotations/config.kubernetes.io~1local-config, value: "true"}
  - target: {kind: NetworkPolicy}
    patch: |
      - {op: replace, path: /metadata/name, value: oacdist-sweep}
replacements:
  - source: {kind: DaskCluster, fieldPath: spec}
    targets:
      - select: {kind: DaskJob}
        fieldPaths: [spec.cluster.spec]
  - source: {kind: DaskCluster, fieldPath: spec.worker.spec.securityContext}
    targets:
      - select: {kind: DaskJob}
        fieldPaths: [spec.job.spec.securityContext]
  - source: {kind: DaskCluster, fieldPath: spec.worker.spec.containers.0.securityContext}
    targets:
      - select: {kind: DaskJob}
        fieldPaths: [spec.job.spec.containers.0.securityContext]
