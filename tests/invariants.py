from consortium.core.invariants import breaches


def problems(library=None):
    """What `check_data` finds, as (code, object)."""
    return [(code, breach.object) for code, breach in breaches(library)]
