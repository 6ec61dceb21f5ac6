"""Tables of readings, in each of their layouts."""
