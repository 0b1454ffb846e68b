# Fails when the maps are stale, whatever the cause: also when the nightly job never starts.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: solar-status
spec:
  schedule: "47 14 * * *"
  jobTemplate:
    spec:
      activeDeadlineSeconds: 900
      backoffLimit: 1
      template:
        metadata:
          labels:
            app.kubernetes.io/component: status
        spec:
          serviceAccountName: solar-worker
          containers:
            - name: solar
              args: [status, /etc/solar/job/job.toml, --max-age, "10"]
