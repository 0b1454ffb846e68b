apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: solar
spec:
  groups:
    - name: solar
      rules:
        - alert: SolarBadInput
          expr: solar_run_exit_status == 2
          labels: {severity: critical}
          annotations:
            summary: The job {{ $labels.name }} or one of its files is wrong. No retry mends that; read the run's log.
        - alert: SolarRunsFail
          expr: solar_run_exit_status != 0
          for: 30h  # so the next night did not heal it
          labels: {severity: warning}
          annotations:
            summary: The job {{ $labels.name }} failed two nights running. See `solar status` and `solar check`.
        - alert: SolarRunsMissing
          expr: time() - solar_run_end_timestamp_seconds > 2 * 86400
          labels: {severity: warning}
          annotations:
            summary: No run of {{ $labels.name }} has ended for two days. See `kubectl get events -n solar`.
        - alert: SolarSilent
          expr: absent(solar_run_end_timestamp_seconds)
          for: 2d
          labels: {severity: warning}
          annotations:
            summary: No run has sent figures. See the nightly job's log, and the Pushgateway.
        - alert: SolarMapsStale
          expr: time() - solar_newest_day_timestamp_seconds > 11 * 86400
          labels: {severity: warning}
          annotations:
            summary: The newest map of {{ $labels.name }} is over ten days old. See `solar search` for a gap.
