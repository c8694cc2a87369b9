# docs/operations.md says what to do when each one fires.
groups:
  - name: lotwise-operators
    rules:
      - alert: LotwiseWorkerDown
        expr: up{job="lotwise"} == 0 or absent(up{job="lotwise"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A lotwise worker does not answer, or none is found.

      - alert: LotwiseWorkerNotReady
        expr: lotwise_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Worker {{ $labels.instance }} has not been ready for 10 minutes."

      - alert: LotwiseConsumerLag
        expr: max by (partition) (lotwise_consumer_lag_events) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} events wait on partition {{ $labels.partition }}."

      - alert: LotwiseSolvesFailing
        expr: max by (plant) (lotwise_plant_consecutive_failures) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Solves fail for {{ $labels.plant }}, which keeps its last schedule."

      - alert: LotwiseScheduleStale
        expr: max by (plant) (lotwise_plant_unplanned_seconds) > 600
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.plant }} has been due a new schedule for over 10 minutes."

      - alert: LotwiseSlowSchedules
        expr: histogram_quantile(0.95, sum by (le) (rate(lotwise_event_to_schedule_seconds_bucket[15m]))) > 120
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of schedules follow their event by more than 2 minutes.

      - alert: LotwiseEventsRejected
        expr: sum(increase(lotwise_events_total{outcome="rejected"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Events were rejected in the last 15 minutes, so the schedules do not reflect them.

  - name: lotwise-planners
    rules:
      - alert: LotwiseOrdersLate
        expr: max by (plant) (lotwise_schedule_late_quantity) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The schedule of {{ $labels.plant }} delivers a quantity of {{ $value }} late."
