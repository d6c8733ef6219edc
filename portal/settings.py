"""Settings. Whatever an operator may change comes from the environment: see docs/settings.md."""

import os
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from portal.configuration import api_settings, environment, logs
from portal.database.sqlite import ExistingFileConnection
from portal.storage.s3.configuration import storage_from_environment

django_stubs_ext.monkeypatch()  # lets annotations subscript Django's classes

BASE_DIR = Path(__file__).resolve().parent.parent
AIRTALLY_HOME = environment.prepare_home()
environment.configure_numerics(AIRTALLY_HOME)

SECRET_KEY = os.environ.get("AIRTALLY_SECRET_KEY") or environment.stored_secret_key(AIRTALLY_HOME)
DEBUG = os.environ.get("AIRTALLY_DEBUG") == "1"

# The address that people type, and that emails link to.
AIRTALLY_URL = (os.environ.get("AIRTALLY_URL") or "http://127.0.0.1:8000").rstrip("/")
_public = urlsplit(AIRTALLY_URL)
if _public.scheme not in ("http", "https") or not _public.hostname:
    raise ImproperlyConfigured("AIRTALLY_URL must look like https://airplay.example.org")
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    _public.hostname,
    *os.environ.get("AIRTALLY_ALLOWED_HOSTS", "").replace(",", " ").split(),
]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
# With https, `web` takes every request for one that came through the proxy that ends TLS.
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _public.scheme == "https"
if _public.scheme == "https":
    SECURE_HSTS_SECONDS = environment.whole_number("AIRTALLY_HSTS_SECONDS", 365 * 86400, minimum=0)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    # Browsers' preload lists bind a whole domain, all but for good: that is its owner's choice.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "django_q",
    "drf_spectacular_sidecar",
    "heroicons",
    "portal",
    "catalog",
    "monitoring",
    "monitoring.repeats",
    "reports.royalties",
    "reports.claims",
    "reports.review",
    "reports.airplay",
    "reports.compliance",
    "reports.documents",
    "reports.webhooks",
    "reports.api",
    "demo",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.serving.requests.RequestLogMiddleware",
    "portal.http.allowed_methods.PageMethodsMiddleware",
    "portal.serving.busy.BusyMiddleware",
    "portal.serving.submissions.middleware.OnceMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "portal.accounts.memberships.MembershipMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:"],  # the icons of the API's reference page
        "media-src": ["'self'"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.templatetags.submissions"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "portal.ui.forms.Renderer"
REST_FRAMEWORK = api_settings.REST_FRAMEWORK
SPECTACULAR_SETTINGS = api_settings.SPECTACULAR_SETTINGS

try:
    _database: dict[str, Any] = dict(
        dj_database_url.parse(os.environ["DATABASE_URL"])
        if os.environ.get("DATABASE_URL")
        else {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": AIRTALLY_HOME / environment.SQLITE_FILE,
        }
    )
except ValueError as error:
    raise ImproperlyConfigured("DATABASE_URL must look like postgres://user@host/name") from error
_database.update(CONN_MAX_AGE=600, CONN_HEALTH_CHECKS=True)
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # A deferred transaction that later writes fails at once if another process wrote first.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "factory": ExistingFileConnection,
        "init_command": "PRAGMA journal_mode=WAL;",
    }
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "portal.User"
SESSION_ENGINE = "portal.accounts.sessions"
# For each role, what finds or creates by name the things that an account can be a member of.
MEMBERSHIP_FINDERS = {
    "label": "catalog.names.labels_named",
    "artist": "catalog.names.artists_named",
    "station": "monitoring.channels.editing.stations_named",
}
ARTISTS_A_LABEL_MAY_INVITE = "catalog.roster.inviting.artists_to_invite"
PASSWORD_RESET_TIMEOUT = 3 * 3600
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "portal:sign-in"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "portal:sign-in"

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_TZ = True

MEDIA_ROOT = AIRTALLY_HOME / "files"  # private: only views that check the user serve these
STORAGES = {
    "default": storage_from_environment() or {"BACKEND": "portal.storage.disk_storage.DiskStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
FILE_UPLOAD_TEMP_DIR = AIRTALLY_HOME / "tmp"
DATA_UPLOAD_MAX_NUMBER_FILES = 500
# Only these take a body of up to AIRTALLY_MAX_REQUEST_MB: see portal/serving/allowances.py.
DELIVERY_ROUTES = ("catalog:upload", "catalog:add_files", "api:upload-list", "api:upload-files")
RECORDING_ROUTES = ("monitoring:upload", "api:recording-list")
UPLOADS_AT_ONCE = environment.whole_number("AIRTALLY_UPLOADS_AT_ONCE", 16)
UPLOADS_AT_ONCE_BYTES = environment.whole_number("AIRTALLY_UPLOADS_AT_ONCE_MB", 4096) * 2**20
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # an installed package needs no collectstatic

EMAIL_HOST = os.environ.get("AIRTALLY_EMAIL_HOST", "")
EMAIL_PORT = environment.whole_number("AIRTALLY_EMAIL_PORT", 587)
EMAIL_HOST_USER = os.environ.get("AIRTALLY_EMAIL_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("AIRTALLY_EMAIL_PASSWORD", "")
_email_security = environment.one_of("AIRTALLY_EMAIL_SECURITY", ("starttls", "tls", "none"))
EMAIL_USE_TLS = _email_security == "starttls"
EMAIL_USE_SSL = _email_security == "tls"
EMAIL_TIMEOUT = 30
EMAIL_FILE_PATH = AIRTALLY_HOME / "outbox"  # where mail goes while there is no mail server
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
DEFAULT_FROM_EMAIL = os.environ.get("AIRTALLY_EMAIL_FROM") or "Airtally <airtally@localhost>"

# Two clusters, so that a night of uploads never stands in front of live air. A task's lock starts
# when it is fetched, and it may then wait behind two others: hence `retry` over three time-outs.
_cores = environment.usable_cores()
Q_CLUSTER = {
    "name": "bulk",
    "orm": "default",
    "broker_class": "portal.serving.broker.LeasingBroker",
    "workers": environment.whole_number("AIRTALLY_WORKERS", min(_cores, 8)),
    "timeout": 3600,
    "retry": 3 * 3600 + 60,
    "queue_limit": 1,
    "max_attempts": 5,
    "catch_up": False,
    "save_limit": -1,  # only failures are kept: see portal/serving/failures.py
    "max_rss": 1024 * 1024,  # kB
    "ALT_CLUSTERS": {
        "live": {
            "workers": environment.whole_number("AIRTALLY_LIVE_WORKERS", max(1, _cores // 2)),
            "timeout": 600,
            "retry": 3 * 600 + 60,
        }
    },
}

environment.one_of(logs.FORMAT_VARIABLE, logs.FORMATS)
LOGGING = logs.configuration(
    service=" ".join(sys.argv[1 : 3 if sys.argv[1:2] == ["work"] else 2]),
    level=environment.one_of("AIRTALLY_LOG_LEVEL", logs.LEVELS),
)

METRICS_TOKEN = os.environ.get("AIRTALLY_METRICS_TOKEN", "").strip()
METRICS = [
    "portal.operations.metrics.portal_metrics",
    "monitoring.health.metrics.monitoring_metrics",
    "reports.metrics.report_metrics",
]
