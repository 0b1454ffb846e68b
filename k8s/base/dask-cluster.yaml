# The file of `solar run --cluster`, which fills in its variables from the job's environment. Do not apply it yourself.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: solar  # each run adds a suffix
  namespace: ${POD_NAMESPACE}
  labels:
    app.kubernetes.io/name: solar
    app.kubernetes.io/component: dask
  ownerReferences:  # it goes with the job's pod, as at an eviction or a deadline
    - apiVersion: v1
      kind: Pod
      name: ${POD_NAME}
      uid: ${POD_UID}
spec:
  idleTimeout: 900  # seconds; it goes after a crash too, where the dead pod stays

  worker:
    replicas: 20  # the most; a run starts with one, and grows with its work
    spec:
      <<: &pod
        serviceAccountName: solar-worker
        enableServiceLinks: false
        securityContext:
          runAsNonRoot: true
          runAsUser: 10001
          runAsGroup: 10001
          fsGroup: 10001
          seccompProfile: {type: RuntimeDefault}
        volumes:
          - {name: job, configMap: {name: solar-job}}
          - {name: scratch, emptyDir: {}}
      containers:
        - <<: &container
            image: ${IMAGE}
            command: [dask]
            envFrom:
              - configMapRef: {name: solar-settings}
              - secretRef: {name: solar-credentials, optional: true}
            securityContext:
              allowPrivilegeEscalation: false
              readOnlyRootFilesystem: true
              capabilities: {drop: [ALL]}
            volumeMounts:
              - {name: job, mountPath: /etc/solar/job, readOnly: true}
              - {name: scratch, mountPath: /tmp}
          name: worker
          args:
            - worker
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=1
            - --memory-limit=0  # blocks hold nothing that Dask could spill
            - --no-nanny  # Kubernetes restarts it
            - --no-dashboard
            - --worker-port=8788
          env:  # in bytes; with these, glibc reuses freed memory for the next array
            - {name: MALLOC_MMAP_THRESHOLD_, value: "33554432"}
            - {name: MALLOC_TRIM_THRESHOLD_, value: "67108864"}
          resources:
            requests: {cpu: "1", memory: 2Gi, ephemeral-storage: 8Gi}
            limits: {cpu: "2", memory: 3Gi, ephemeral-storage: 12Gi}

  scheduler:
    spec:
      <<: *pod
      containers:
        - <<: *container
          name: scheduler
          args: [scheduler, --port=8786, --dashboard-address=:8787, --no-dashboard]
          env:
            # Without this API, the operator tests for idleness by sending code, which makes the scheduler stop
            # itself after five idle minutes.
            - name: DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES
              value: '["distributed.http.scheduler.api", "distributed.http.health"]'
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe:
            httpGet: {path: /health, port: http-dashboard}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 1Gi}
            limits: {cpu: "1", memory: 2Gi, ephemeral-storage: 1Gi}
    service:  # solar sets its selector
      type: ClusterIP
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP}
