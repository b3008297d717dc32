"""Django's settings. All that an operator may change comes from BARANOV_* variables: see docs/operating.md."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from assessments.site.home import data_folder, secret_key
from simulations.engine import VERSION


def _whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ImproperlyConfigured(f"{name} must be a whole number above 0, not “{text}”.")
    return int(text)


def _database(url: str | None) -> dict[str, Any]:
    try:
        config: dict[str, Any] = dict(dj_database_url.parse(url or "sqlite://"))
    except ValueError:
        config = {"ENGINE": ""}
    if config["ENGINE"] == "django.db.backends.sqlite3":
        if not url:
            config["NAME"] = str(HOME / "baranov.sqlite3")
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        }
    elif config["ENGINE"] == "django.db.backends.postgresql":
        config["OPTIONS"] = {"connect_timeout": 10, **config.get("OPTIONS", {})}
    else:
        raise ImproperlyConfigured("BARANOV_DATABASE_URL must look like postgresql://user@host/name or sqlite:///path.")
    return config | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


try:
    HOME = data_folder()
    SECRET_KEY = secret_key(HOME)
except OSError as error:
    raise ImproperlyConfigured(f"Cannot use the data folder (BARANOV_HOME): {error}") from None

DATABASES = {"default": _database(os.environ.get("BARANOV_DATABASE_URL"))}
WAREHOUSE_URL = os.environ.get("BARANOV_WAREHOUSE_URL") or f"sqlite:///{HOME / 'warehouse.sqlite3'}"
DASK_ADDRESS = os.environ.get("BARANOV_DASK_ADDRESS", "")
DASK_TLS = {part: os.environ.get(f"BARANOV_DASK_{part.upper()}", "") for part in ("ca", "cert", "key")}
WORKERS = _whole_number("BARANOV_WORKERS", min(os.cpu_count() or 1, 8))
LEASE = timedelta(seconds=_whole_number("BARANOV_LEASE_SECONDS", 20))
PUBLIC_URL = os.environ.get("BARANOV_PUBLIC_URL", "").rstrip("/")
TIME_ZONE = os.environ.get("BARANOV_TIME_ZONE") or "UTC"

# Workers inherit these: numba needs a folder it can write to, and Dask already gives each core one task.
os.environ.setdefault("NUMBA_CACHE_DIR", str(HOME / "kernels"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
if PUBLIC_URL:
    if not PUBLIC_URL.startswith("https://") or urlsplit(PUBLIC_URL).path:
        raise ImproperlyConfigured("BARANOV_PUBLIC_URL must be https:// and a host, with no path.")
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "assessments.apps.AssessmentsConfig",
    "assessments.apps.SiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "assessments.site.middleware.check_address",
    "assessments.site.middleware.keep_text_direction",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "assessments.site.kept_forms.LoginKeepingForms",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "assessments.site.middleware.attribute_changes",
    "axes.middleware.AxesMiddleware",
]

_PAGES = Path(__file__).parents[1] / "admin"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_PAGES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["assessments.presentation.formatting", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

ROOT_URLCONF = "assessments.site.urls"
WSGI_APPLICATION = "assessments.site.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
USE_I18N = False

# Served from where they lie, so that no installation has a collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [_PAGES / "static"]
WHITENOISE_USE_FINDERS = True

# A grid is posted as one field, and a TAF folder as many files, each with a field for its path. These limits lie
# above the readers' own, whose messages say more.
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 4000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
LARGEST_REQUEST = 500 * 10**6
# Readers take whole files anyway. On disk each would stay open, and a process may often open only 1,024.
FILE_UPLOAD_MAX_MEMORY_SIZE = LARGEST_REQUEST

LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "front"
LOGOUT_REDIRECT_URL = "admin:login"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "locked.html"
AXES_ENABLE_ADMIN = False

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # plotly.js styles its own elements
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "assessments.api.access.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["assessments.api.access.RolePermission"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "assessments.api.errors.handle_exception",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Baranov",
    "DESCRIPTION": "Stock assessments, runs and reference points. Send `Authorization: Bearer TOKEN`.",
    "VERSION": VERSION,
    "SERVE_PERMISSIONS": REST_FRAMEWORK["DEFAULT_PERMISSION_CLASSES"],
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["drf_spectacular.hooks.postprocess_schema_enums", "assessments.api.schema.add_errors"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
