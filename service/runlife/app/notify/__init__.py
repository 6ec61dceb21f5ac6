"""Delivery of alerts to Alertmanager, to a webhook and to people."""
