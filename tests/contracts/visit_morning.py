def visit(ask):
    ask("GET /api/v1/production")
    ask("POST /api/v1/notify/test")
