rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'deconflict_ready{instance="a"}', values: 1 0 1 0 0 0 0}
      - {series: 'deconflict_jobs_finished_total{state="failed"}', values: 0 0 0 0 1 1 1}
    alert_rule_test:
      - {eval_time: 2m, alertname: DeconflictNotReady}
      - {eval_time: 2m, alertname: DeconflictJobsFailing}
      - eval_time: 6m
        alertname: DeconflictNotReady
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a cannot reach its job store.}
      - eval_time: 6m
        alertname: DeconflictJobsFailing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Jobs have failed; `deconflict jobs` gives the reasons."}
