apiVersion: kubernetes.dask.org/v1
kind: DaskAutoscaler
metadata:
  name: oacdist
spec:
  cluster: oacdist
  minimum: 1
  maximum: 16
