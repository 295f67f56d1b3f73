"""The WSGI application."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "jangseo.settings")
_portal = get_wsgi_application()

from consortium.core.express import ExpressLane  # noqa: E402  (needs the apps loaded)
from jangseo.traffic import observe  # noqa: E402

application = ExpressLane(_portal, observe)
