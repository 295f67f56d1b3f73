"""Settings for both sizes of installation. `docs/administration.md` lists the variables."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.utils.translation import gettext_lazy as _

from jangseo import datafolder, translations

django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = datafolder.prepare(env.str("JANGSEO_DATA", "") or "jangseo-data")
SECRET_KEY = env.str("JANGSEO_SECRET_KEY", "") or datafolder.secret_key(DATA_DIR)
DEBUG = False

# The address under which people and other systems reach this installation.
_scheme, _colon, _rest = env.str("JANGSEO_URL", "http://127.0.0.1:8000").strip().partition(":")
SITE_URL = f"{_scheme.lower()}{_colon}{_rest}".rstrip("/")
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    urlsplit(SITE_URL).hostname,
    *env.list("JANGSEO_HOSTS", default=[]),
]
PROBES = ("healthz", "livez", "readyz", "metrics")
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CSRF_FAILURE_VIEW = "consortium.core.views.errors.csrf_failure"
# Reverse proxies in front of the web server, each of which appends to X-Forwarded-For.
PROXY_COUNT = env.int("JANGSEO_PROXIES", 1 if SITE_URL.startswith("https:") else 0)
if SITE_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [f"^{probe}$" for probe in PROBES]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Lowest first: demo data is made in this order.
JANGSEO_APPS = [
    "consortium",
    "consortium.webhooks",
    "catalog",
    "catalog.cataloguing",
    "catalog.accesspoints",
    "catalog.feeds",
    "tags.profiles",
    "tags.labels",
    "tags",
    "tags.devices",
    "tags.inspector",
    "tags.station",
    "resolver",
    "ill",
]
INSTALLED_APPS = [
    "jangseo",
    *JANGSEO_APPS,
    "consortium.restores",
    "catalog.sruserver",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "csp",
    "django_bootstrap5",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "template_partials",
]
MIDDLEWARE = [
    "jangseo.traffic.TrafficMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "consortium.core.limits.LimitsMiddleware",
    "jangseo.health.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "consortium.core.middleware.ClosedByDefaultMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "consortium.core.middleware.RefusalMiddleware",
    "consortium.core.middleware.RepeatMiddleware",
    "consortium.core.middleware.DownloadMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "jangseo.urls"
WSGI_APPLICATION = "jangseo.wsgi.application"

# Database, broker, files and mail

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(env.str("DATABASE_URL"))
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "jangseo.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # Writers queue up at BEGIN instead of failing half-way with "database is locked".
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # FULL: the record of a printed tag must survive a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Empty outside `serve` in the small set-up: jobs then wait in the database for the sweep.
CELERY_BROKER_URL = env.str("REDIS_URL", "")
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": env.str("JANGSEO_BROKER_PREFIX", "jangseo:"),
    "socket_connect_timeout": 2,
    "socket_timeout": 5,  # longer than a worker's blocking read, which Redis ends after a second
}

MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": {"BACKEND": "jangseo.storage.never_overwriting", "OPTIONS": _storage}
    if (_storage := env.json("JANGSEO_STORAGE", default=None))
    else {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

EMAIL_CONFIGURED = bool(env.str("EMAIL_URL", ""))
vars().update(env.email_url_config(env.str("EMAIL_URL", "") or "dummymail://"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("JANGSEO_MAIL_FROM", f"jangseo@{urlsplit(SITE_URL).hostname}")

# Calls to other systems

OUTGOING_PROXY = env.str("JANGSEO_OUTGOING_PROXY", "")
OUTGOING_DIRECT = env.list("JANGSEO_OUTGOING_DIRECT", default=[])
CALLS_PER_PEER = max(1, env.int("JANGSEO_CALLS_PER_PEER", 2))

# Limits

MAX_UPLOAD_BYTES = env.int("JANGSEO_MAX_UPLOAD_MB", 2048) * 2**20
MAX_QUERY_LENGTH = 16_384
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 1_000
# For one client address and web process; 0 lifts the limit. A whole library may share an address.
REQUESTS_PER_MINUTE = env.int("JANGSEO_REQUESTS_PER_MINUTE", 12_000)
# A running job that has shown no sign of life for this long is given to another worker.
JOB_LEASE_SECONDS = env.int("JANGSEO_JOB_LEASE", 30)
EVENT_RETENTION_DAYS = env.int("JANGSEO_EVENT_DAYS", 90)
FEED_FILE_DAYS = env.int("JANGSEO_FEED_FILE_DAYS", 30)
WEBHOOK_LOG_DAYS = env.int("JANGSEO_WEBHOOK_LOG_DAYS", 30)

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # Inside the package when installed, beside it in a checkout.
        "DIRS": [
            PACKAGE_DIR / "templates"
            if (PACKAGE_DIR / "templates").is_dir()
            else PACKAGE_DIR.parent / "templates"
        ],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
LANGUAGE_CODE = "ko"
LANGUAGES = [("ko", _("Korean")), ("en", _("English"))]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [translations.LOCALE]
FORMAT_MODULE_PATH = "jangseo.formats"
TIME_ZONE = CELERY_TIMEZONE = env.str("JANGSEO_TIME_ZONE", "Asia/Seoul")
MESSAGE_TAGS = {40: "danger"}
DJANGO_TABLES2_TEMPLATE = "generic/table.html"
BOOTSTRAP5 = {
    "set_placeholder": False,
    "required_css_class": "required",
    "field_renderers": {"default": "consortium.core.forms.FieldRenderer"},
}
FILTERS_EMPTY_CHOICE_LABEL = _("All")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# Signing in

AUTH_USER_MODEL = "consortium.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
# The account is locked, not the address: a whole library signs in from one.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "registration/locked.html"
AXES_CLIENT_IP_CALLABLE = "consortium.core.limits.client_address"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_DISABLE_ACCESS_LOG = True

# API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "consortium.core.api.auth.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["consortium.core.api.auth.SignedIn"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "consortium.core.api.parsers.JSONParser",
        "consortium.core.api.parsers.MultiPartParser",
        "consortium.core.api.parsers.FormParser",
    ],
    "DEFAULT_FILTER_BACKENDS": ["consortium.core.api.filtering.FilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "consortium.core.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "consortium.core.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "consortium.core.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,  # `?format=` chooses a download's format
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Jangseo API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # choices stay inline, so `state` may mean several lists
}

METRICS_TOKEN = env.str("JANGSEO_METRICS_TOKEN", "")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "text": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"},
        "json": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": "%(levelname)s %(name)s %(process)d %(message)s",
            "timestamp": True,
            "json_ensure_ascii": False,
        },
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": env.str("JANGSEO_LOG_FORMAT", "text"),
        }
    },
    "root": {"handlers": ["stderr"], "level": env.str("JANGSEO_LOG_LEVEL", "WARNING").upper()},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "celery": {"level": "WARNING"},
        "httpx": {"level": "WARNING"},
    },
}
