"""The product's settings, on a throw-away data folder and with no broker."""

import atexit
import gc
import os
import shutil
import tempfile

from jangseo.translations import compile_catalogs

os.environ["JANGSEO_DATA"] = tempfile.mkdtemp(prefix="jangseo-test-")
atexit.register(shutil.rmtree, os.environ["JANGSEO_DATA"], ignore_errors=True)
compile_catalogs()
gc.set_threshold(30_000)  # as the `jangseo` command does

from jangseo.settings import *  # noqa: E402, F403
from jangseo.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that threads and other processes can share it.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
CELERY_BROKER_URL = ""
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
LANGUAGE_CODE = "en"
REQUESTS_PER_MINUTE = 0
WHITENOISE_AUTOREFRESH = True  # or every test client would list all static files anew
