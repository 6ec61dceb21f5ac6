def visit(ask):
    (alert,) = ask("GET /api/v1/alerts?limit=1")["alerts"]
    ask("GET /api/v1/alerts/{id}", id=alert["alert_id"])
    note = ask("POST /api/v1/wells/{id}/notes", {"text": "at the wrong well"}, id="W")
    ask("POST /api/v1/wells/{id}/notes/{note}/withdraw", {"by": "Anna"}, id="W", note=note["id"])
