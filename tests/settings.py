"""The real settings on a throw-away home. DATABASE_URL still chooses the database."""

import atexit
import os
import shutil
import tempfile

os.environ["AIRTALLY_HOME"] = tempfile.mkdtemp(prefix="airtally-tests-")
atexit.register(shutil.rmtree, os.environ["AIRTALLY_HOME"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403
from portal.settings import AIRTALLY_HOME, DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# A file, not memory, so that threads lock each other out as they do in production.
DATABASES["default"]["TEST"] = {
    "NAME": str(AIRTALLY_HOME / "test.sqlite3")
    if "sqlite" in DATABASES["default"]["ENGINE"]
    else f"test_airtally_{os.getpid()}"
}
