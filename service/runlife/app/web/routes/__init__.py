"""One module a subject. Each defines `routes`, and is found by being here."""
