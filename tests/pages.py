"""Fill in a page's forms as a browser would."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connections
from lxml import html


def forms_on(response):
    """The address and the values of each form that posts, in the page's main part."""
    found = []
    for form in html.fromstring(response.text).xpath("//main//form[@method='post']"):
        sent = {}
        for name, value in form.form_values():
            sent.setdefault(name, []).append(value.removeprefix("\n"))
        values = {name: each[0] if len(each) == 1 else each for name, each in sent.items()}
        found.append((form.get("action", ""), values))
    return found


def form_on(response, action=None):
    wanted = (action,) if action else ("", response.request["PATH_INFO"])
    return next(values for address, values in forms_on(response) if address in wanted)


def at_once(*calls):
    """Each call's result, from threads that start together."""
    barrier = Barrier(len(calls))

    def run(call):
        barrier.wait()
        try:
            return call()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
