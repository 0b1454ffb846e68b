# Adds the new days. What a night leaves undone, the next one does.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: solar-nightly
spec:
  schedule: "17 3 * * *"
  jobTemplate:
    spec:
      activeDeadlineSeconds: 36000  # 10 hours
      backoffLimit: 2
      template:
        metadata:
          labels:
            app.kubernetes.io/component: runner
        spec:
          serviceAccountName: solar-runner
          containers:
            - name: solar
              args: [run, /etc/solar/job/job.toml, --cluster, /etc/solar/cluster/dask-cluster.yaml, --wait, "7200"]
