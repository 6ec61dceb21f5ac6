"""What pages and routes ask of the store."""
