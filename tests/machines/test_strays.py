"""The bucket's part in a lost database: it is evidence, and its strays are kept."""

from datetime import timedelta
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command

from portal.home.belonging import WrongDatabaseError, refuse_wrong_database
from portal.operations.verifying import files
from portal.storage.inventory import names_in_storage
from portal.storage.set_aside import SetAside

pytestmark = pytest.mark.django_db


def test_a_new_home_with_an_empty_database_refuses_a_bucket_with_files(bucket):
    refuse_wrong_database()
    default_storage.save("masters/one", ContentFile(b"sound"))
    with pytest.raises(WrongDatabaseError, match="it has the stored file masters/one"):
        refuse_wrong_database()


def test_a_stray_is_set_aside_in_the_bucket_and_can_be_put_back(bucket, home, monkeypatch):
    (home / "tmp").mkdir()
    monkeypatch.setattr(files, "STRAY_KEPT", timedelta(days=-1))
    default_storage.save("masters/one", ContentFile(b"sound"))

    call_command("verify", "--repair", "--all-strays", stdout=(report := StringIO()))

    assert "Z/ in the bucket" in report.getvalue()
    assert list(names_in_storage()) == []
    assert SetAside().put_back("masters/one")
    assert list(names_in_storage()) == ["masters/one"]
    assert default_storage.open("masters/one").read() == b"sound"
