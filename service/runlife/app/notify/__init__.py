"""Delivery of alerts to Alertmanager and to a webhook."""
