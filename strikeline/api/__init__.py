"""The exchange's HTTP interface. `app.create_app` is the door."""
