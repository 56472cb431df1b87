groups:
  - name: deconflict
    rules:
      - alert: DeconflictNodeDown
        expr: up{job="deconflict"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
      - alert: DeconflictNotReady
        expr: deconflict_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach its job store."
      - alert: DeconflictJobsFailing
        expr: sum(increase(deconflict_jobs_finished_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Jobs have failed; `deconflict jobs` gives the reasons."
      - alert: DeconflictStoreErrors
        expr: rate(deconflict_store_errors_total[2m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps failing to use its disk or NATS."
      - alert: DeconflictQueueNotDraining
        expr: max(deconflict_jobs_queued) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Jobs have been waiting for half an hour; add nodes."
      - alert: DeconflictRefusing
        expr: sum by (limit) (rate(deconflict_refusals_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Calls are being refused at --{{ $labels.limit }}."
      - alert: DeconflictAnswersRefused
        expr: increase(deconflict_answers_refused_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses workers' answers; its log names the node."
      - alert: DeconflictReloadFailed
        expr: deconflict_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} kept its old {{ $labels.what }}; its log has the cause."
