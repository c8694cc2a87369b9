# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a restart is no outage, but a longer silence is
    interval: 1m
    input_series:
      - {series: 'up{job="lotwise", instance="a"}', values: 1 0 1 1 0x5}
    alert_rule_test:
      - {eval_time: 3m, alertname: LotwiseWorkerDown}
      - eval_time: 6m
        alertname: LotwiseWorkerDown
        exp_alerts:
          - exp_labels: {severity: critical, job: lotwise, instance: a}
            exp_annotations: {summary: "A lotwise worker does not answer, or none is found."}

  - name: no worker at all
    interval: 1m
    alert_rule_test:
      - eval_time: 3m
        alertname: LotwiseWorkerDown
        exp_alerts:
          - exp_labels: {severity: critical, job: lotwise}
            exp_annotations: {summary: "A lotwise worker does not answer, or none is found."}

  - name: only the worker that stays unready
    interval: 1m
    input_series:
      - {series: 'lotwise_ready{instance="a"}', values: 0x12}
      - {series: 'lotwise_ready{instance="b"}', values: 0x3 1x9}
    alert_rule_test:
      - {eval_time: 9m, alertname: LotwiseWorkerNotReady}
      - eval_time: 11m
        alertname: LotwiseWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: Worker a has not been ready for 10 minutes.}

  - name: lag that lasts across a failover, but not a burst that drains
    interval: 1m
    input_series:
      - {series: 'lotwise_consumer_lag_events{partition="0", instance="a"}', values: 5000x5 stale}
      - {series: 'lotwise_consumer_lag_events{partition="0", instance="b"}', values: _x6 5000x6}
      - {series: 'lotwise_consumer_lag_events{partition="1", instance="b"}', values: 9000-1000x9 0x3}
    alert_rule_test:
      - eval_time: 11m
        alertname: LotwiseConsumerLag
        exp_alerts:
          - exp_labels: {severity: warning, partition: "0"}
            exp_annotations: {summary: 5000 events wait on partition 0.}

  - name: solves that keep failing, but not one that a retry mends
    interval: 1m
    input_series:
      - {series: 'lotwise_plant_consecutive_failures{plant="north"}', values: 1+1x7}
      - {series: 'lotwise_plant_consecutive_failures{plant="south"}', values: 1 0x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: LotwiseSolvesFailing
        exp_alerts:
          - exp_labels: {severity: critical, plant: north}
            exp_annotations: {summary: "Solves fail for north, which keeps its last schedule."}

  - name: a plant that waits for a schedule, but not a quiet one
    interval: 1m
    input_series:
      - {series: 'lotwise_plant_unplanned_seconds{plant="north"}', values: 0+60x12}
      - {series: 'lotwise_plant_unplanned_seconds{plant="south"}', values: 0x12}
    alert_rule_test:
      - {eval_time: 10m, alertname: LotwiseScheduleStale}
      - eval_time: 11m
        alertname: LotwiseScheduleStale
        exp_alerts:
          - exp_labels: {severity: critical, plant: north}
            exp_annotations: {summary: north has been due a new schedule for over 10 minutes.}

  - name: schedules that turn slow
    interval: 1m
    input_series:
      - {series: 'lotwise_event_to_schedule_seconds_bucket{le="120"}', values: 0+10x30 300x30}
      - {series: 'lotwise_event_to_schedule_seconds_bucket{le="300"}', values: 0+10x61}
      - {series: 'lotwise_event_to_schedule_seconds_bucket{le="+Inf"}', values: 0+10x61}
    alert_rule_test:
      - {eval_time: 30m, alertname: LotwiseSlowSchedules}
      - eval_time: 55m
        alertname: LotwiseSlowSchedules
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Over 5% of schedules follow their event by more than 2 minutes.}

  - name: one reject fires, then clears
    interval: 1m
    input_series:
      - {series: 'lotwise_events_total{outcome="rejected"}', values: 0x5 1x30}
      - {series: 'lotwise_events_total{outcome="accepted"}', values: 0+50x35}
    alert_rule_test:
      - {eval_time: 5m, alertname: LotwiseEventsRejected}
      - eval_time: 7m
        alertname: LotwiseEventsRejected
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Events were rejected in the last 15 minutes, so the schedules do not reflect them.
      - {eval_time: 25m, alertname: LotwiseEventsRejected}

  - name: lateness that no re-plan removes
    interval: 1m
    input_series:
      - {series: 'lotwise_schedule_late_quantity{plant="north"}', values: 250x65}
      - {series: 'lotwise_schedule_late_quantity{plant="south"}', values: 250x30 0x35}
    alert_rule_test:
      - eval_time: 61m
        alertname: LotwiseOrdersLate
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: The schedule of north delivers a quantity of 250 late.}

  - name: each of these is quiet at first, and fires once its figure has gone wrong
    interval: 1m
    input_series:
      - {series: 'lotwise_schedule_failed{plant="north"}', values: 0x5 1x70}
      - {series: 'lotwise_events_lost_total', values: 0x30 12x45}
      - {series: 'lotwise_plants_lost', values: 0x5 2x70}
      - {series: 'lotwise_plants_unknown', values: 0x5 2x70}
      - {series: 'lotwise_line_down{plant="north", line="L1"}', values: 0x5 1x70}
      - {series: 'lotwise_fullest_store_ratio{plant="north", store="silo"}', values: 0.9x5 0.97x70}
      - {series: 'lotwise_purchases_to_order_today{plant="north"}', values: 0x5 2x70}
      - {series: 'lotwise_schedule_waste_quantity{plant="north"}', values: 0x5 2x70}
      - {series: 'lotwise_schedule_overtime_seconds{plant="north"}', values: 0x5 7200x70}
      - {series: 'lotwise_schedule_idle_seconds{plant="north"}', values: 0x5 7200x70}
      - {series: 'lotwise_schedule_cost{plant="north", kind="idle"}', values: 9x76}
      - {series: 'lotwise_floor_kept_seconds_total{plant="north"}', values: 0+60x5 300x70}
      - {series: 'lotwise_floor_planned_seconds_total{plant="north"}', values: 0+60x76}
    alert_rule_test:
      - {eval_time: 5m, alertname: LotwiseReplanFailed}
      - eval_time: 70m
        alertname: LotwiseReplanFailed
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations: {summary: "The last re-plan of north failed, so its earlier runs stay in force."}
      - {eval_time: 5m, alertname: LotwiseEventsLost}
      - eval_time: 70m
        alertname: LotwiseEventsLost
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Kafka deleted events before they were read."}
      - {eval_time: 5m, alertname: LotwisePlantsLost}
      - eval_time: 70m
        alertname: LotwisePlantsLost
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The ledger has lost 2 plants."}
      - {eval_time: 5m, alertname: LotwiseUnknownPlants}
      - eval_time: 70m
        alertname: LotwiseUnknownPlants
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "2 subjects have facts but no master data."}
      - {eval_time: 5m, alertname: LotwiseLineDown}
      - eval_time: 70m
        alertname: LotwiseLineDown
        exp_alerts:
          - exp_labels: {severity: info, plant: north, line: L1}
            exp_annotations: {summary: "Line L1 of north is down."}
      - {eval_time: 5m, alertname: LotwiseStoreNearlyFull}
      - eval_time: 70m
        alertname: LotwiseStoreNearlyFull
        exp_alerts:
          - exp_labels: {severity: info, plant: north, store: silo}
            exp_annotations: {summary: "silo of north is planned to be over 95% full."}
      - {eval_time: 5m, alertname: LotwisePurchasesToOrder}
      - eval_time: 70m
        alertname: LotwisePurchasesToOrder
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: "north has 2 purchases to order today."}
      - {eval_time: 5m, alertname: LotwiseWastePlanned}
      - eval_time: 70m
        alertname: LotwiseWastePlanned
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: "A quantity of 2 will expire unused at north."}
      - {eval_time: 5m, alertname: LotwiseOvertimePlanned}
      - eval_time: 70m
        alertname: LotwiseOvertimePlanned
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: "north calls up 2 hours of overtime."}
      - {eval_time: 5m, alertname: LotwiseCostlyIdling}
      - eval_time: 70m
        alertname: LotwiseCostlyIdling
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: "Lines of north stand idle for 2 hours, at a cost."}
      - {eval_time: 5m, alertname: LotwiseFloorOffSchedule}
      - eval_time: 70m
        alertname: LotwiseFloorOffSchedule
        exp_alerts:
          - exp_labels: {severity: info, plant: north}
            exp_annotations: {summary: "The floor of north worked under 80% of a day's planned hours."}
