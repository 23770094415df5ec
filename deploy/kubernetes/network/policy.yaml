# Whoever reaches a Dask port can run any code, so only oacdist's own pods and the operator may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: oacdist
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: oacdist}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: oacdist}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
          podSelector:
            matchLabels: {app.kubernetes.io/name: dask-kubernetes-operator}
      ports:
        - port: 8786
        - port: 8787
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: oacdist}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
