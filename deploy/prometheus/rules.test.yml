# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [recording.yml, alerts.yml]
evaluation_interval: 1m

tests:
  - name: One worker goes, and later the other
    interval: 1m
    input_series:
      - series: up{job="runlife", instance="a"}
        values: 1x4 0x30
      - series: up{job="runlife", instance="b"}
        values: 1x19 0x15
    alert_rule_test:
      - {alertname: RunlifeWorkerDown, eval_time: 9m, exp_alerts: []}
      - alertname: RunlifeWorkerDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: runlife, instance: a, severity: warning}
            exp_annotations:
              summary: a cannot be scraped.
              runbook: docs/operations.md#runlifeworkerdown
      - {alertname: RunlifeDown, eval_time: 19m, exp_alerts: []}
      - alertname: RunlifeDown
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker answers, so no well is being watched.
              runbook: docs/operations.md#runlifedown

  - name: A worker that is not ready for a minute is let be
    interval: 1m
    input_series:
      - series: runlife_ready{job="runlife", instance="a"}
        values: 1 0 1 1 1 0x10
    alert_rule_test:
      - {alertname: RunlifeWorkerNotReady, eval_time: 2m, exp_alerts: []}
      - alertname: RunlifeWorkerNotReady
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: runlife, instance: a, severity: critical}
            exp_annotations:
              summary: a lacks Kafka or Redis; its /readyz says why.
              runbook: docs/operations.md#runlifeworkernotready

  - name: A worker serves nothing, and nobody leads
    interval: 1m
    input_series:
      - series: runlife_partitions{job="runlife", instance="a"}
        values: 6x30
      - series: runlife_partitions{job="runlife", instance="b"}
        values: 6x30
      - series: runlife_partitions_owned{job="runlife", instance="a"}
        values: 3x30
      - series: runlife_partitions_owned{job="runlife", instance="b"}
        values: 3x11 0x20
      - series: runlife_leader{job="runlife", instance="a"}
        values: 0x30
      - series: runlife_leader{job="runlife", instance="b"}
        values: 1x11 0x20
    alert_rule_test:
      - {alertname: RunlifePartitionsUnserved, eval_time: 11m, exp_alerts: []}
      - alertname: RunlifePartitionsUnserved
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: runlife, severity: critical}
            exp_annotations:
              summary: 3 partitions have no worker.
              runbook: docs/operations.md#runlifepartitionsunserved
      - {alertname: RunlifeNoLeader, eval_time: 11m, exp_alerts: []}
      - alertname: RunlifeNoLeader
        eval_time: 23m
        exp_alerts:
          - exp_labels: {job: runlife, severity: critical}
            exp_annotations:
              summary: No worker is the leader.
              runbook: docs/operations.md#runlifenoleader

  - name: A backlog that shrinks is let be, and one that grows is not
    interval: 1m
    input_series:
      - series: runlife_consumer_lag_records{job="runlife", instance="a"}
        values: 90000-1000x30 60000+1000x40
    alert_rule_test:
      - {alertname: RunlifeLagGrowing, eval_time: 30m, exp_alerts: []}
      - alertname: RunlifeLagGrowing
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: runlife, severity: warning}
            exp_annotations:
              summary: The workers are behind, and are not catching up.
              runbook: docs/operations.md#runlifelaggrowing

  - name: An outbox that empties now and then is not stuck
    interval: 1m
    input_series:
      - series: runlife_outbox_batches{job="runlife", instance="a", partition="2"}
        values: 1x7 0 1x20
    alert_rule_test:
      - {alertname: RunlifeOutboxStuck, eval_time: 12m, exp_alerts: []}
      - alertname: RunlifeOutboxStuck
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: runlife, partition: '2', severity: critical}
            exp_annotations:
              summary: The events of partition 2 are not being published.
              runbook: docs/operations.md#runlifeoutboxstuck

  - name: One refusal in a hundred, and then every record
    interval: 1m
    input_series:
      - series: runlife_records_total{job="runlife", instance="a", kind="telemetry"}
        values: 0+99x30 2970x30
      - series: runlife_records_refused_total{job="runlife", instance="a", kind="telemetry"}
        values: 0+1x30 130+100x30
    alert_rule_test:
      - {alertname: RunlifeRecordsRefused, eval_time: 30m, exp_alerts: []}
      - alertname: RunlifeRecordsRefused
        eval_time: 50m
        exp_alerts:
          - exp_labels: {job: runlife, kind: telemetry, severity: warning}
            exp_annotations:
              summary: Over 5% of the last hour's telemetry records were refused.
              runbook: docs/operations.md#runliferecordsrefused

  - name: Batches become slow
    interval: 1m
    input_series:
      - series: runlife_batch_duration_seconds_bucket{job="runlife", instance="a", le="5.0"}
        values: 0+10x20 200x30
      - series: runlife_batch_duration_seconds_bucket{job="runlife", instance="a", le="10.0"}
        values: 0+10x50
      - series: runlife_batch_duration_seconds_bucket{job="runlife", instance="a", le="+Inf"}
        values: 0+10x50
    alert_rule_test:
      - {alertname: RunlifeSlowBatches, eval_time: 20m, exp_alerts: []}
      - alertname: RunlifeSlowBatches
        eval_time: 45m
        exp_alerts:
          - exp_labels: {job: runlife, severity: warning}
            exp_annotations:
              summary: One batch in twenty takes over 5 seconds.
              runbook: docs/operations.md#runlifeslowbatches

  - name: Some deliveries fail, and then all
    interval: 1m
    input_series:
      - series: runlife_deliveries_total{job="runlife", instance="a", receiver="webhook", result="failed"}
        values: 0+1x50
      - series: runlife_deliveries_total{job="runlife", instance="a", receiver="webhook", result="delivered"}
        values: 0+1x20 20x30
    alert_rule_test:
      - {alertname: RunlifeDeliveryFailing, eval_time: 20m, exp_alerts: []}
      - alertname: RunlifeDeliveryFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: runlife, receiver: webhook, severity: critical}
            exp_annotations:
              summary: Alerts about wells are not reaching the webhook.
              runbook: docs/operations.md#runlifedeliveryfailing

  - name: A refit that is rejected has not failed
    interval: 1m
    input_series:
      - series: runlife_refits_total{job="runlife", instance="a", result="failed"}
        values: 0+1x150
      - series: runlife_refits_total{job="runlife", instance="a", result="rejected"}
        values: 0+1x40 40x110
    alert_rule_test:
      - {alertname: RunlifeRefitsFailing, eval_time: 60m, exp_alerts: []}
      - alertname: RunlifeRefitsFailing
        eval_time: 140m
        exp_alerts:
          - exp_labels: {job: runlife, severity: warning}
            exp_annotations:
              summary: Refits fail, and the old model stays in service.
              runbook: docs/operations.md#runliferefitsfailing

  - name: The model's data passes 180 days of age after an hour
    interval: 1m
    input_series:
      - series: runlife_model_data_timestamp_seconds{job="runlife", instance="a"}
        values: -15548400x480
    alert_rule_test:
      - {alertname: RunlifeModelStale, eval_time: 6h30m, exp_alerts: []}
      - alertname: RunlifeModelStale
        eval_time: 7h30m
        exp_alerts:
          - exp_labels: {job: runlife, severity: warning}
            exp_annotations:
              summary: The model has seen no data from the last 180 days.
              runbook: docs/operations.md#runlifemodelstale

  - name: A model that beat age alone is followed by one that does not
    interval: 1m
    input_series:
      - series: runlife_model_brier_score{job="runlife", instance="a", horizon="30d", predictor="model"}
        values: 0.02x70 0.05x70
      - series: runlife_model_brier_score{job="runlife", instance="a", horizon="30d", predictor="age"}
        values: 0.04x140
    alert_rule_test:
      - {alertname: RunlifeModelWorseThanAge, eval_time: 70m, exp_alerts: []}
      - alertname: RunlifeModelWorseThanAge
        eval_time: 135m
        exp_alerts:
          - exp_labels: {job: runlife, horizon: 30d, severity: warning}
            exp_annotations:
              summary: On held-out runs the model predicts worse than age alone.
              runbook: docs/operations.md#runlifemodelworsethanage

  - name: What two workers both report during a rebalance counts once
    interval: 1m
    input_series:
      - series: runlife_wells{job="runlife", instance="a", band="low", partition="0"}
        values: 7
      - series: runlife_wells{job="runlife", instance="b", band="low", partition="0"}
        values: 7
      - series: runlife_wells{job="runlife", instance="b", band="low", partition="1"}
        values: 5
      - series: runlife_active_alerts{job="runlife", instance="a", rule="failure_risk", severity="warning"}
        values: 2
      - series: runlife_active_alerts{job="runlife", instance="b", rule="failure_risk", severity="warning"}
        values: 2
    promql_expr_test:
      - expr: sum(job_band:runlife_wells:sum)
        eval_time: 0m
        exp_samples: [{labels: '{}', value: 12}]
      - expr: sum(job_rule_severity:runlife_active_alerts:max)
        eval_time: 0m
        exp_samples: [{labels: '{}', value: 2}]

  - name: A check finds a problem, which is then mended
    interval: 1m
    input_series:
      - series: runlife_check{job="runlife", instance="a", check="eviction", result="problem"}
        values: 1x19 0x10
    alert_rule_test:
      - alertname: RunlifeCheckFailing
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: runlife, check: eviction, severity: warning}
            exp_annotations:
              summary: The check eviction finds a problem; runlife doctor has the remedy.
              runbook: docs/operations.md#runlifecheckfailing
      - {alertname: RunlifeCheckFailing, eval_time: 21m, exp_alerts: []}

  - name: Rates add up over the workers
    interval: 1m
    input_series:
      - series: runlife_records_total{job="runlife", instance="a", kind="runs"}
        values: 0+60x10
      - series: runlife_records_total{job="runlife", instance="b", kind="runs"}
        values: 0+120x10
      - series: runlife_records_refused_total{job="runlife", instance="a", kind="runs"}
        values: 0+30x10
    promql_expr_test:
      - expr: sum(job_kind:runlife_records:rate5m)
        eval_time: 10m
        exp_samples: [{labels: '{}', value: 3}]
      - expr: sum(job_kind:runlife_records_refused:rate5m)
        eval_time: 10m
        exp_samples: [{labels: '{}', value: 0.5}]
