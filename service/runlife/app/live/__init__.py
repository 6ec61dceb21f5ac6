"""Readings that come faster than a day: reading their messages, and keeping their open days."""
