apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: oacdist-sweep
  labels: {app.kubernetes.io/name: oacdist}
spec:
  job:
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 60  # to save checkpoints
      automountServiceAccountToken: false
      securityContext: {}  # copied, like each {} here, from the standing cluster
      containers:
        - name: driver
          image: oacdist
          args: [oacdist, run, /sweep/sweep.toml, --store=$(STORE), --cluster=/sweep/profile.toml]
          env: []
          resources:
            requests: {cpu: "1", memory: 4096Mi}
            limits: {cpu: "1", memory: 4096Mi}
          securityContext: {}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            - {name: sweep, mountPath: /sweep, readOnly: true}
      volumes:
        - {name: scratch, emptyDir: {}}
        - name: sweep
          configMap: {name: oacdist-sweep}
  cluster:
    spec:
      scheduler: {}
      worker: {}
