def visit(ask):
    ask("GET /api/v1/uploads/{id}", None, 404, id="first")
    table = b"well_id,start_date,end_date,outcome\nY,2019-01-01,2020-02-01,failed\n"
    assert ask("POST /api/v1/upload?preview=true", table)["run_changes"]["changed"] == 1
    ask("POST /api/v1/upload?id=first", table.replace(b"2020-02", b"2020-01"))
    assert ask("GET /api/v1/uploads/{id}", id="first")["state"] == "stored"
