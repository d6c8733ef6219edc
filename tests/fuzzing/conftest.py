from tests.reports.compliance.conftest import air  # noqa: F401
