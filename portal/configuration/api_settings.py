"""Settings of Django REST framework and of its OpenAPI schema."""

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "reports.api.access.BearerToken",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "rest_framework.permissions.IsAuthenticated",
        "reports.api.access.TokenMayWrite",
    ],
    "DEFAULT_THROTTLE_CLASSES": ["reports.api.throttles.AccountThrottle"],
    "DEFAULT_PARSER_CLASSES": ["reports.api.inputs.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "reports.api.schema.ResourceSchema",
    "EXCEPTION_HANDLER": "reports.api.errors.describe_failure",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Airtally API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send `Authorization: Bearer TOKEN`. A token sees what its account sees in the portal. "
        "Lists come in pages: follow `next` until it is null."
    ),
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "CAMELIZE_NAMES": True,  # the reference page cannot link to a name with an underscore
    "SORT_OPERATIONS": False,
    "POSTPROCESSING_HOOKS": [],  # choices stay beside their fields
}
