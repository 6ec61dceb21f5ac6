"""The HTTP API, metrics, probes and the console."""
