"""All that is kept about a well."""
