"""The one place that says what a restore changes on purpose. All else must come back as it was."""

from unittest.mock import ANY

# The hold, its line in the audit log, its events, and the cause of each doubt.
GAINS_ROWS = {
    "restores.Restore",
    "consortium.AuditEvent",
    "consortium.ChangeEvent",
    "consortium.EventLog",
    "tags.Attempt",
    "resolver.Counter",
}


class Above:
    def __init__(self, least):
        self.least = least

    def __eq__(self, found):
        return found > self.least

    def __repr__(self):
        return f"above {self.least}"


def restate(rows):
    """Change `rows[model][primary key][field]` from what was backed up to what is restored."""

    def change(model, where=lambda row: True, **values):
        for row in filter(where, rows.get(model, {}).values()):
            row |= {field: value for field, value in values.items() if field in row}

    def is_in(*states):
        return lambda row: row["state"] in states

    # What may have been printed since is in doubt.
    change("tags.Label", is_in("pending", "sent"), state="uncertain", updated_at=ANY)
    change(
        "tags.Attempt",
        lambda row: not row["outcome"],
        outcome="uncertain",
        detail=ANY,
        finished_at=ANY,
    )

    # No device goes on.
    runs = rows["devices.PrintRun"].values()
    printing = {run["device_id"] for run in runs if run["finished_at"] is None}
    change("devices.Device", lambda row: row["id"] in printing, unsettled_at=ANY)
    change("devices.Device", condition="", lease_until=None, order_in_hand="")
    change("devices.PrintRun", is_in("running", "paused"), state="paused", reason=ANY)
    for device in rows["devices.Device"].values():
        device["lease_number"] = Above(device["lease_number"])

    # Numbers skip ahead. The counter without a name is only a lock.
    for counter in rows["resolver.Counter"].values():
        if counter["name"]:
            counter["value"] = Above(counter["value"] + 1000)
    change("consortium.EventLog", last_position=ANY)
    change("consortium.ChangeEvent", lambda row: row["position"] is None, position=ANY)
