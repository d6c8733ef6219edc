"""The bucket's settings, from the environment."""

import os
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

_NEEDED = ("BUCKET", "ENDPOINT", "ACCESS_KEY", "SECRET_KEY")


def storage_from_environment() -> dict[str, Any] | None:
    """An entry for STORAGES, or None if files stay in the home."""
    given = {
        name: os.environ.get(f"AIRTALLY_S3_{name}", "").strip()
        for name in (*_NEEDED, "REGION", "PREFIX")
    }
    if not any(given.values()):
        return None
    if lacking := [f"AIRTALLY_S3_{name}" for name in _NEEDED if not given[name]]:
        raise ImproperlyConfigured(f"S3 storage also needs {', '.join(lacking)}")
    if not _is_bare_address(given["ENDPOINT"]):
        raise ImproperlyConfigured("AIRTALLY_S3_ENDPOINT must look like https://s3.example.org")
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured('S3 storage needs the extra s3: pip install "airtally[s3]"')
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"  # the endpoint is the only host to ask
    return {
        "BACKEND": "portal.storage.s3.storage.BucketStorage",
        "OPTIONS": {
            "bucket_name": given["BUCKET"],
            "location": given["PREFIX"].strip("/"),
            "endpoint_url": given["ENDPOINT"],
            "region_name": given["REGION"] or "us-east-1",
            "access_key": given["ACCESS_KEY"],
            "secret_key": given["SECRET_KEY"],
            # Or django-storages would take them from AWS_ variables that are meant for others.
            "security_token": None,
            "session_profile": None,
        },
    }


def _is_bare_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and has_host and not (parts.username or parts.query)
