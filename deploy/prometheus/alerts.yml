# Alerts about the service. It sends those about wells to Alertmanager itself.
groups:
  - name: runlife.alerts
    rules:
      - alert: RunlifeDown
        expr: absent(up{job="runlife"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No worker answers, so no well is being watched."
          runbook: docs/operations.md#runlifedown

      - alert: RunlifeWorkerDown
        expr: up{job="runlife"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
          runbook: docs/operations.md#runlifeworkerdown

      - alert: RunlifeWorkerNotReady
        expr: runlife_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} lacks Kafka or Redis; its /readyz says why."
          runbook: docs/operations.md#runlifeworkernotready

      - alert: RunlifePartitionsUnserved
        expr: max by (job) (runlife_partitions) - sum by (job) (runlife_partitions_owned) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} partitions have no worker."
          runbook: docs/operations.md#runlifepartitionsunserved

      - alert: RunlifeNoLeader
        expr: max by (job) (runlife_leader) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "No worker is the leader."
          runbook: docs/operations.md#runlifenoleader

      - alert: RunlifeLagGrowing
        expr: |
          job:runlife_consumer_lag_records:sum > 1000
          and deriv(job:runlife_consumer_lag_records:sum[10m]) >= 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The workers are behind, and are not catching up."
          runbook: docs/operations.md#runlifelaggrowing

      - alert: RunlifeOutboxStuck
        expr: job_partition:runlife_outbox_batches:max > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The events of partition {{ $labels.partition }} are not being published."
          runbook: docs/operations.md#runlifeoutboxstuck

      - alert: RunlifeRecordsRefused
        expr: |
          sum by (job, kind) (increase(runlife_records_refused_total[1h]))
          > 0.05 * sum by (job, kind) (
            increase(runlife_records_refused_total[1h]) + increase(runlife_records_total[1h]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the last hour's {{ $labels.kind }} records were refused."
          runbook: docs/operations.md#runliferecordsrefused

      - alert: RunlifeSlowBatches
        expr: job:runlife_batch_duration_seconds:p95_5m > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "One batch in twenty takes over 5 seconds."
          runbook: docs/operations.md#runlifeslowbatches

      - alert: RunlifeDeliveryFailing
        expr: |
          sum by (job, receiver) (increase(runlife_deliveries_total{result="failed"}[5m])) > 0
          unless sum by (job, receiver) (
            increase(runlife_deliveries_total{result="delivered"}[5m])) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Alerts about wells are not reaching the {{ $labels.receiver }}."
          runbook: docs/operations.md#runlifedeliveryfailing

      - alert: RunlifeCheckFailing
        expr: max by (job, check) (runlife_check{result="problem"}) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The check {{ $labels.check }} finds a problem; runlife doctor has the remedy."
          runbook: docs/operations.md#runlifecheckfailing

      - alert: RunlifeRefitsFailing
        expr: |
          sum by (job) (increase(runlife_refits_total{result="failed"}[1h])) > 0
          unless sum by (job) (increase(runlife_refits_total{result!="failed"}[1h])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Refits fail, and the old model stays in service."
          runbook: docs/operations.md#runliferefitsfailing

      - alert: RunlifeModelStale
        expr: job:runlife_model_age_seconds:max > 180 * 86400
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "The model has seen no data from the last 180 days."
          runbook: docs/operations.md#runlifemodelstale

      - alert: RunlifeModelWorseThanAge
        expr: job_horizon:runlife_model_brier_skill:min{horizon="30d"} < 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "On held-out runs the model predicts worse than age alone."
          runbook: docs/operations.md#runlifemodelworsethanage
