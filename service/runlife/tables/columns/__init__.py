"""What a header means, and what a cell holds."""
