"""What every package may use. None of it knows what a pump is."""
