# docs/monitoring.md says what to do when each one fires.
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

      - alert: LotwiseReplanFailed
        expr: max by (plant) (lotwise_schedule_failed) > 0
        labels: {severity: warning}
        annotations:
          summary: "The last re-plan of {{ $labels.plant }} failed, so its earlier runs stay in force."

      - alert: LotwiseEventsLost
        expr: sum(increase(lotwise_events_lost_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Kafka deleted events before they were read."

      - alert: LotwisePlantsLost
        expr: sum(lotwise_plants_lost) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The ledger has lost {{ $value }} plants."

      - alert: LotwiseUnknownPlants
        expr: sum(lotwise_plants_unknown) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} subjects have facts but no master data."

  - name: lotwise-planners
    rules:
      - alert: LotwiseOrdersLate
        expr: max by (plant) (lotwise_schedule_late_quantity) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The schedule of {{ $labels.plant }} delivers a quantity of {{ $value }} late."

      - alert: LotwiseLineDown
        expr: max by (plant, line) (lotwise_line_down) > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "Line {{ $labels.line }} of {{ $labels.plant }} is down."

      - alert: LotwiseStoreNearlyFull
        expr: max by (plant, store) (lotwise_fullest_store_ratio) > 0.95
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.store }} of {{ $labels.plant }} is planned to be over 95% full."

      - alert: LotwisePurchasesToOrder
        expr: max by (plant) (lotwise_purchases_to_order_today) > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.plant }} has {{ $value }} purchases to order today."

      - alert: LotwiseWastePlanned
        expr: max by (plant) (lotwise_schedule_waste_quantity) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "A quantity of {{ $value }} will expire unused at {{ $labels.plant }}."

      - alert: LotwiseOvertimePlanned
        expr: max by (plant) (lotwise_schedule_overtime_seconds) / 3600 > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.plant }} calls up {{ $value }} hours of overtime."

      - alert: LotwiseCostlyIdling
        expr: max by (plant) (lotwise_schedule_idle_seconds) / 3600 > 0 and max by (plant) (lotwise_schedule_cost{kind="idle"}) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "Lines of {{ $labels.plant }} stand idle for {{ $value }} hours, at a cost."

      - alert: LotwiseFloorOffSchedule
        expr: sum by (plant) (increase(lotwise_floor_kept_seconds_total[1d])) / sum by (plant) (increase(lotwise_floor_planned_seconds_total[1d])) < 0.8
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The floor of {{ $labels.plant }} worked under 80% of a day's planned hours."
