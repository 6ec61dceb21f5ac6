"""What a model sees of a well-day."""
