# Compares the maps with stations each week, and writes ROOT/report/.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: solar-validate
spec:
  suspend: false
  schedule: "17 14 * * 1"
  jobTemplate:
    spec:
      activeDeadlineSeconds: 7200
      backoffLimit: 1
      template:
        metadata:
          labels:
            app.kubernetes.io/component: validate
        spec:
          serviceAccountName: solar-worker
          containers:
            - name: solar
              args: [validate, /etc/solar/job/job.toml, --stations, $(STATIONS)]
