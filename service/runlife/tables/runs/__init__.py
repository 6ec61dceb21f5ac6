"""Run logs and tables of failures."""
