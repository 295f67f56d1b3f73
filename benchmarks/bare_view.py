"""The yardstick for resolution: a Django view with no middleware and one ORM look-up."""

import os

import django
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import path

os.environ["DJANGO_SETTINGS_MODULE"] = "jangseo.settings"
django.setup()
settings.MIDDLEWARE, settings.ROOT_URLCONF = [], __name__

from resolver.models import Identifier  # noqa: E402  (needs the apps loaded)


def resolve(request: HttpRequest, name: str) -> HttpResponse:
    number = Identifier.objects.values_list("pk", flat=True).get(key=name)
    return HttpResponseRedirect(f"https://books.example/{number}")


urlpatterns = [path("id/<path:name>", resolve)]
application = WSGIHandler()
