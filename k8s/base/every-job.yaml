# What all the CronJobs share.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: every-job
spec:
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 43200
  jobTemplate:
    spec:
      ttlSecondsAfterFinished: 604800  # a week to read the logs
      podFailurePolicy:
        rules:
          - action: Ignore  # an eviction uses up no retry
            onPodConditions:
              - type: DisruptionTarget
          - action: FailJob  # bad input, which no retry mends
            onExitCodes: {operator: In, values: [2]}
      template:
        metadata:
          labels:
            app.kubernetes.io/name: solar
        spec:
          restartPolicy: Never
          terminationGracePeriodSeconds: 60
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: solar
              image: solar
              command: [solar]
              terminationMessagePolicy: FallbackToLogsOnError
              envFrom:
                - configMapRef: {name: solar-settings}
                - secretRef: {name: solar-credentials, optional: true}
              env:  # for dask-cluster.yaml
                - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
                - {name: POD_NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
                - {name: POD_UID, valueFrom: {fieldRef: {fieldPath: metadata.uid}}}
              resources:
                requests: {cpu: 250m, memory: 1Gi}
                limits: {cpu: "1", memory: 2Gi, ephemeral-storage: 2Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: job, mountPath: /etc/solar/job, readOnly: true}
                - {name: cluster, mountPath: /etc/solar/cluster, readOnly: true}
                - {name: scratch, mountPath: /tmp}
          volumes:
            - {name: job, configMap: {name: solar-job}}
            - {name: cluster, configMap: {name: solar-cluster}}
            - {name: scratch, emptyDir: {}}
