def visit(ask):
    assert ask("GET /api/v1/review?by=start_year")["overall"]["running_days"] > 0
    ask("GET /api/v1/review?from=2024-02-01&to=2024-01-01", status=400)
