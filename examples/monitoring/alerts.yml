groups:
  - name: surefoot
    rules:
      - alert: SurefootDown
        expr: up{job="surefoot"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The API or its store does not answer, or Prometheus's key is refused.

      - alert: SurefootNoWorker
        expr: surefoot_workers == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker serves the queue of {{ $labels.queue }}.
          description: Start one with `surefoot worker`. Problems with surefoot_needs_no_worker 1 are served meanwhile.

      - alert: SurefootServerErrors
        expr: |
          sum by (job) (rate(surefoot_requests_total{status=~"5..", operation!="check_readiness"}[5m]))
            / sum by (job) (rate(surefoot_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests fail."
          description: The log has a warning for each, with its request id.

      - alert: SurefootFailedSteps
        expr: |
          sum by (job, problem) (increase(surefoot_routed_total{outcome="failed"}[15m]))
            / sum by (job, problem) (increase(surefoot_routed_total[15m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the steps on {{ $labels.problem }} fail."
          description: They were too hard (422) or met a fault (5xx). The log has a line for each, with its request id.

      - alert: SurefootUnsettledSteps
        expr: |
          sum by (job, problem) (increase(surefoot_routed_total{outcome="unsettled"}[30m]))
            / sum by (job, problem) (increase(surefoot_routed_total[30m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the steps on {{ $labels.problem }} are left unsettled."
          description: No worker answered them in time. Start or add session workers, or rebuild the problem.

      - alert: SurefootSlowSteps
        expr: |
          histogram_quantile(0.95,
            sum by (job, le) (rate(surefoot_request_duration_seconds_bucket{operation=~"choose|fill_form"}[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One step in twenty takes over {{ $value | humanizeDuration }}.
          description: Steps that need a worker are the slow ones. Rebuild the problem, or add session workers.

      - alert: SurefootSessionsWaiting
        expr: surefoot_queue_depth{queue="sessions"} > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} questions of sessions wait for a worker."
          description: Raise --session-workers.

      - alert: SurefootManyRefusals
        expr: |
          sum by (job, problem) (increase(surefoot_routed_total{outcome="refused"}[30m]))
            / (sum by (job, problem) (increase(surefoot_routed_total[30m])) > 100) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the steps on {{ $labels.problem }} are refused."
          description: The problem's page in the dashboard lists the impossible choices that are wanted most.

      - alert: SurefootMostlyOnDemand
        expr: |
          sum by (job, problem) (increase(surefoot_routed_total{outcome="on_demand"}[30m]))
            / (sum by (job, problem) (increase(surefoot_routed_total[30m])) > 100) > 0.5
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the steps on {{ $labels.problem }} miss the stored BFRs."
          description: A rebuild stores the choices that often needed a worker.

      - alert: SurefootValuesNotCovered
        expr: surefoot_value_coverage_ratio < 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Some values of {{ $labels.problem }} are undecided, or in no stored BFR.
          description: Upload it with a higher time_limit or max_bfrs.

      - alert: SurefootBuildFailed
        expr: surefoot_last_build_failed == 1
        labels: {severity: warning}
        annotations:
          summary: The latest build of {{ $labels.problem }} failed.
          description: Any earlier version is still in service. The dashboard's page of builds has the reason.

      - alert: SurefootBuildsWaiting
        expr: surefoot_build_wait_seconds > 900
        labels: {severity: warning}
        annotations:
          summary: A build has waited {{ $value | humanizeDuration }} for a worker.
