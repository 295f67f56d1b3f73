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
    holds the meaning now. No migration has needed one yet.
    """
