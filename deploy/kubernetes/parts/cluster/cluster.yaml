apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: oacdist
  labels: {app.kubernetes.io/name: oacdist}  # the operator passes it on to the pods
spec:
  scheduler:
    spec:
      automountServiceAccountToken: false
      securityContext: &non-root
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: scheduler
          image: oacdist
          # `dask scheduler` takes one host. This takes two: the pod's address, and loopback for a port-forward.
          args:
            - dask
            - spec
            - --spec
            - >-
              {"cls": "distributed.Scheduler",
              "opts": {"host": ["$(POD_IP)", "127.0.0.1"], "port": 8786, "dashboard_address": "$(POD_IP):8787"}}
          env:
            - &pod-address
              name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            # oacdist queues only a few tasks for each thread, too few to scale up at Dask's default.
            - {name: DASK_DISTRIBUTED__ADAPTIVE__TARGET_DURATION, value: 100ms}
            # With an idleTimeout, the operator asks this route. Without the route it would send a busy scheduler
            # bytecode, which crashes any Python but the operator's own.
            - name: DASK_DISTRIBUTED__SCHEDULER__PRELOAD
              value: |
                from tornado.web import RequestHandler

                def dask_setup(scheduler):
                    class CheckIdle(RequestHandler):
                        def get(self):
                            self.write({"idle_since": scheduler.check_idle() or 0})

                    scheduler.http_application.add_handlers(".*", [("/api/v1/check_idle", CheckIdle)])
          ports:
            - {name: tcp-comm, containerPort: 8786}
            - {name: http-dashboard, containerPort: 8787}
          readinessProbe:
            httpGet: {path: /health, port: http-dashboard}
            periodSeconds: 2
          resources:
            requests: {cpu: "1", memory: 4096Mi}
            limits: {cpu: "1", memory: 4096Mi}
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: &scratch-mount
            - {name: scratch, mountPath: /tmp}
      volumes: &scratch
        - {name: scratch, emptyDir: {}}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: oacdist
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard}
  worker:
    replicas: 1
    spec:
      automountServiceAccountToken: false
      securityContext: *non-root
      containers:
        - name: worker
          image: oacdist
          args:
            - dask
            - worker
            - --name=$(DASK_WORKER_NAME)
            - --host=$(POD_IP)
            - --nthreads=4  # keep it equal to cpu, with 2 GiB of memory a thread
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          env: [*pod-address]
          resources:
            requests: {cpu: "4", memory: 8192Mi}
            limits: {cpu: "4", memory: 8192Mi}
          securityContext: *confined
          volumeMounts: *scratch-mount
      volumes: *scratch
