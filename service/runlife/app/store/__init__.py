"""State, offsets, outbox, models and the event feed, in Redis or the embedded store."""
