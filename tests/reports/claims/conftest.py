from tests.monitoring.conftest import channel, songs, studio  # noqa: F401
from tests.reports.royalties.conftest import books, january  # noqa: F401
