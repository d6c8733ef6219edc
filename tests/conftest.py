import shutil

import pytest
from django.db.models.signals import post_migrate
from django.dispatch import receiver
from django.utils.module_loading import import_string
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from portal.serving.garbage import collect_garbage_seldom
from reports.airplay.models import Recheck, Recount
from tests.installation import PASSWORD, Installation

SHARING = ("demo", "durability")
# `make test-quick` leaves these out, and whatever else is marked `slow`.
SLOW_FOLDERS = {"demo", "deploy", "durability", "fuzzing", "machines", "permissions", "sequences"}
SLOW_FIXTURES = {"migrated_home", "studio"}  # the real command, and audio that is really matched

hypothesis_settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
hypothesis_settings.load_profile("repeatable")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share costly fixtures, and so do all in some folders: keep each together."""
    for item in items:
        together = item.path.parent if item.path.parent.name in SHARING else item.path
        group = str(together.relative_to(item.config.rootpath))
        item.add_marker(pytest.mark.xdist_group(group.replace("/", ".")))
        if item.path.parent.name in SLOW_FOLDERS or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    collect_garbage_seldom()


@receiver(post_migrate)
def drop_marks_of_a_flush(sender, **signal):
    """SQLite's tables are emptied in any order, and the triggers mark what is deleted."""
    if sender.label == "airplay" and "plan" not in signal:
        Recount.objects.all().delete()
        Recheck.objects.all().delete()


@pytest.fixture(autouse=True)
def home(settings, tmp_path_factory):
    """Each test has its own stored files and index."""
    settings.AIRTALLY_HOME = tmp_path_factory.mktemp("home")
    settings.MEDIA_ROOT = settings.AIRTALLY_HOME / "files"
    return settings.AIRTALLY_HOME


@pytest.fixture
def make_user(db, django_user_model):
    """`make_user("label@example.org", of=label)`: an account, and a member of `of`."""

    def make(email, of=None, is_operator=False):
        user = django_user_model.objects.create_user(email, PASSWORD, is_operator=is_operator)
        if of is not None:
            of.accounts.add(user)
        return user

    return make


@pytest.fixture
def operator(make_user):
    return make_user("operator@example.org", is_operator=True)


@pytest.fixture
def run_tasks(db):
    """`run_tasks()` does what is queued, and what that queues, here and now. Failures raise.

    With `only`, it drops the tasks whose dotted path starts otherwise.
    """
    from django.db import connection
    from django_q.models import OrmQ

    def run(only=""):
        done = []
        while True:
            while connection.run_on_commit:  # a test's own transaction never commits
                connection.run_on_commit.pop(0)[1]()
            queued = OrmQ.objects.order_by("pk").first()
            if queued is None:
                return done
            task = queued.task
            queued.delete()
            if task["func"].startswith(only):
                import_string(task["func"])(*task["args"], **task["kwargs"])
                done.append(task["func"])

    return run


@pytest.fixture(scope="session")
def migrated_home(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("migrated") / "home")
    installation("migrate")
    return installation.home


@pytest.fixture
def airtally(migrated_home, tmp_path_factory):
    """`airtally("scan", path)` runs the real command on a new, empty installation."""
    home = tmp_path_factory.mktemp("installation") / "home"
    return Installation(shutil.copytree(migrated_home, home))
