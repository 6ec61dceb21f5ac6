# Alerts about wells go to the control centre, and alerts about the service to the platform team.
# Neither receiver sends anywhere until it is given an email_configs, webhook_configs or the like.
route:
  receiver: platform
  group_by: [alertname, job]
  routes:
    - receiver: control-centre
      matchers: ['alertname="RunlifeWellAlert"']
      # One trouble can raise condition, failure_risk and stopped. They come as one notification.
      group_by: [well_id]
      repeat_interval: 24h
    # The platform team mends an outage, and the control centre must know that no news is coming.
    - receiver: control-centre
      matchers: ['alertname="RunlifeOutage"']
      continue: true
    - receiver: platform
      matchers: ['alertname="RunlifeOutage"']

receivers:
  - name: platform
  - name: control-centre

inhibit_rules:
  - source_matchers: ['alertname="RunlifeWellAlert"', 'severity="critical"']
    target_matchers: ['alertname="RunlifeWellAlert"', 'severity="warning"']
    equal: [alert_id]
  # These follow from a lost Kafka or Redis.
  - source_matchers: ['alertname="RunlifeWorkerNotReady"']
    target_matchers: ['alertname=~"Runlife(PartitionsUnserved|NoLeader|OutboxStuck|LagGrowing)"']
    equal: [job]
