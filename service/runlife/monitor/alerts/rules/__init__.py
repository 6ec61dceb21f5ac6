"""The alert rules. Each is named once more, in `settings.WellRules`."""
