from support.fleets import day_record, run_record
from support.pumps import CURVES, ELM, TODAY
from support.waiting import wait_for


def visit(ask):
    ask("GET /api/v1/wells/{id}/pump", id="W")
    ask("GET /api/v1/wells/{id}/pump", status=404, id="none")
    ask("POST /api/v1/runs", [run_record(well="Elm", **ELM)])
    ask("POST /api/v1/telemetry", [day_record(1, "Elm", **TODAY)])
    wait_for(lambda: ask("GET /api/v1/wells?q=Elm")["wells"], "the well")
    assert ask("POST /api/v1/pumps/catalogue", CURVES.encode())["runs"] == 1
    wait_for(lambda: ask("GET /api/v1/wells/{id}/pump", id="Elm")["advice"], "advice")
    ask("GET /api/v1/pumps/opportunities?by=energy")
