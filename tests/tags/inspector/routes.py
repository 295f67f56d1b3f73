from tests.routes import SECRET, Private

from .samples import inspect_lines, three_m


def routes(library):
    inspection = Private(pk=inspect_lines(library, [three_m(SECRET)], name=SECRET).pk)
    return {
        "inspector:inspection": inspection,
        "inspector:convert": inspection,
        "inspector:delete": inspection,
        "api:inspection-*": inspection,
    }
