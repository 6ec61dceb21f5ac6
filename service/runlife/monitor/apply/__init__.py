"""A day's first step: take a record into its well, and list what is left to do."""
