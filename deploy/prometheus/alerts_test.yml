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
