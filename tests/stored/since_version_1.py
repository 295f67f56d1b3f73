"""The one place that says how today's code stores what `version-1` stored in another way.

New tables and new fields need no entry. Anything else that differs fails the test.
"""

# Tables that `migrate` fills, and to which a later version may add rows.
MAY_GAIN_ROWS = {
    "auth.Permission",
    "contenttypes.ContentType",
    "cataloguing.FieldDefinition",
    "cataloguing.SubfieldDefinition",
    "cataloguing.IndicatorDefinition",
    "cataloguing.IndicatorValue",
    "labels.LabelTemplate",
    "profiles.Chip",
    "profiles.Profile",
    "profiles.ProfileVersion",
}


def restate(rows):
    """Change `rows[model][primary key][field]` from what it was to what it must be today.

    A migration that renames, splits or corrects a field adds a step here, which works out the new
    values from the old rows and says why. A step never just drops a field: it names the field that
    holds the meaning now.
    """
    _statuses_have_one_owner(rows)


def expect_jobs(rows, found):
    """An upgrade queues one job, which derives the records' columns and search words again."""
    (pk,) = (pk for pk, job in found["consortium.Job"].items() if job["kind"] == "catalog.reindex")
    rows["consortium.Job"][pk] = {"state": "queued"}


def _statuses_have_one_owner(rows):
    """A change's `status` is now its `word`: the member's own, with the import and its time."""
    copies, imports = rows["catalog.Copy"], rows["catalog.Import"]

    def word(status, source, as_missing=None):
        at = source and imports[str(source)]["created_at"]["datetime"]
        return [status, source, at, as_missing]

    for change in rows["catalog.ImportChange"].values():
        if "status" in change["after"]:
            copy = copies[str(change["copy_id"])]
            old = change["before"].pop("status")
            # These were on loan because they had been shipped, which was never the member's word.
            old = "available" if copy["barcode"].startswith("SHIPPED-") else old
            change["before"]["word"] = word(old, copy["first_import_id"])
            new = change["after"].pop("status")
            as_missing = new == "withdrawn" and copy["last_import_id"] != change["source_id"]
            change["after"]["word"] = word(new, change["source_id"], as_missing or None)
    for copy in copies.values():
        if copy["barcode"] == "SHIPPED-THEN-LISTED":  # an import had put it on the shelf
            copy["status"] = "on_loan"
