# A Job, and not the operator's DaskJob: that neither restarts an evicted driver nor gives up its cluster.
apiVersion: batch/v1
kind: Job
metadata:
  name: oacdist-sweep
spec:
  backoffLimit: 3  # each new driver resumes from the store
  podFailurePolicy:
    rules:
      - action: Ignore  # an eviction uses up no try
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob  # bad input would fail again
        onExitCodes: {operator: In, values: [2]}
  template:
    metadata:
      labels: {app.kubernetes.io/name: oacdist}
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 60  # to save checkpoints
      automountServiceAccountToken: false
      securityContext: {}  # copied, like each {} here, from the workers
      containers:
        - name: driver
          image: oacdist
          args:
            - oacdist
            - run
            - /sweep/sweep.toml
            - --store=$(STORE)
            - --cluster=/sweep/profile.toml
            # - --plugin=/sweep/mine.py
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
