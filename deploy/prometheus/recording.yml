# A partition that moves is reported by two workers until the old one's next scrape, so the fleet's
# figures take the maximum for each well or partition before they add anything up.
groups:
  - name: runlife.fleet
    rules:
      - record: job_band:runlife_wells:sum
        expr: sum by (job, band) (max by (job, band, partition) (runlife_wells))
      - record: job_rule_severity:runlife_active_alerts:max
        expr: max by (job, rule, severity) (runlife_active_alerts)
      - record: job_finding:runlife_wells_with_finding:max
        expr: max by (job, finding) (runlife_wells_with_finding)
      - record: job:runlife_model_age_seconds:max
        expr: time() - min by (job) (runlife_model_data_timestamp_seconds)
      - record: job_horizon:runlife_model_brier_skill:min
        expr: |
          min by (job, horizon) (
            1 - runlife_model_brier_score{predictor="model"}
              / ignoring (predictor) (runlife_model_brier_score{predictor="age"} > 0)
          )

  - name: runlife.service
    rules:
      - record: job_kind:runlife_records:rate5m
        expr: sum by (job, kind) (rate(runlife_records_total[5m]))
      - record: job_kind:runlife_records_refused:rate5m
        expr: sum by (job, kind) (rate(runlife_records_refused_total[5m]))
      - record: job:runlife_consumer_lag_records:sum
        expr: sum by (job) (runlife_consumer_lag_records)
      - record: job_partition:runlife_outbox_batches:max
        expr: max by (job, partition) (runlife_outbox_batches)
      - record: job:runlife_batch_duration_seconds:p95_5m
        expr: |
          histogram_quantile(0.95,
            sum by (job, le) (rate(runlife_batch_duration_seconds_bucket[5m])))
