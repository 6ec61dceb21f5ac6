"""A day's last step: events, as JSON."""
