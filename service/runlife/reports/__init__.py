"""HTML: charts, and the templates of reports and pages."""
