apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: oacdist-store
spec:
  accessModes: [ReadWriteMany]  # set storageClassName to a class that offers it, such as NFS or CephFS
  resources:
    requests:
      storage: 20Gi
