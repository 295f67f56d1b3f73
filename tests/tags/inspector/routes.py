from tests.routes import ANY_CATALOGUER, CATALOGUER, MEMBERS, OWNER, SECRET, For

from .samples import inspect_lines, three_m


def routes(library):
    inspection = inspect_lines(library, [three_m(SECRET)], name=SECRET)
    return {
        "inspector:inspect": For(MEMBERS),
        "inspector:upload": For(ANY_CATALOGUER, write=CATALOGUER),
        "inspector:inspections": For(MEMBERS),
        "inspector:inspection": For(OWNER, pk=inspection.pk),
        "inspector:convert": For(CATALOGUER, pk=inspection.pk),
        "inspector:delete": For(CATALOGUER, pk=inspection.pk),
        "api:inspection-list": For(MEMBERS, write=CATALOGUER),
        "api:inspection-detail": For(OWNER, write=CATALOGUER, pk=inspection.pk),
        "api:inspection-convert": For(CATALOGUER, pk=inspection.pk),
        "api:inspection-forecast": For(CATALOGUER, pk=inspection.pk),
        "api:inspection-tags": For(OWNER, pk=inspection.pk),
        "api:inspect-tag": For(MEMBERS),
    }
