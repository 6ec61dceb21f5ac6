"""Each gauge against what is usual for its well."""
