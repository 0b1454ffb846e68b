# Sends the nightly job's figures to a Pushgateway, and adds alerts. It needs the Prometheus operator.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - alerts.yaml
patches:
  - target: {kind: CronJob, name: solar-nightly}
    patch: |
      - op: add
        path: /spec/jobTemplate/spec/template/spec/containers/0/args/-
        value: --metrics=$(PUSHGATEWAY)
configMapGenerator:
  - name: solar-settings
    behavior: merge
    literals:
      - PUSHGATEWAY=http://prometheus-pushgateway.monitoring:9091
