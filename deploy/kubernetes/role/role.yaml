apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: oacdist-user
rules:
  # To start and delete a cluster. Joining a standing one takes only `get` on daskclusters.
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [get, list, create, delete]
  - apiGroups: [kubernetes.dask.org]
    resources: [daskautoscalers]
    verbs: [create]
  # To find the scheduler and reach it.
  - apiGroups: [""]
    resources: [pods, services]
    verbs: [get, list]
  - apiGroups: [""]
    resources: [pods/portforward]
    verbs: [get, create]
  # A run works without the rest, but cannot say why a pod was refused or crashed, nor tidy up after the operator.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list]
  - apiGroups: [""]
    resources: [pods/log]
    verbs: [get]
  - apiGroups: [kubernetes.dask.org]
    resources: [daskworkergroups]
    verbs: [get, delete]
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [patch]
