"""What Airtally uses of a dependency's insides. An override that nothing calls fails silently."""

import inspect
import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from django_q import cluster
from storages.backends.s3 import S3Storage
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer
from waitress.task import ErrorTask, WSGITask

# Each place, and what its source must still do.
USES = [
    (cluster.Cluster.start, ["target=Sentinel"]),
    (cluster.Sentinel.guard, [" scheduler(broker=", "self.reincarnate(", "p.timer.value > 0"]),
    (cluster.Sentinel.spawn_cluster, ["self.spawn_worker()", "self.monitor =", "self.pusher ="]),
    (cluster.Sentinel.spawn_process, ["self.pool.append("]),
    (cluster.Sentinel.reincarnate, ["self.spawn_worker()"]),
    (BaseWSGIServer.handle_accept, ["self.channel_class("]),
    (BaseWSGIServer.add_task, ["self.task_dispatcher.add_task("]),
    (BaseWSGIServer.run, ["self.task_dispatcher.shutdown()"]),
    (BaseWSGIServer.maintenance, ["channel.last_activity"]),
    (HTTPChannel.handle_read, ["self.received("]),
    (HTTPChannel.handle_write, ["self.handle_close()"]),
    (HTTPChannel.received, ["self.parser_class(", "self.requests_lock", "self.requests.append("]),
    (HTTPChannel.service, ["self.task_class(", "request.error", "request.close()"]),
    (HTTPRequestParser.received, ["self.body_bytes_received", "self.chunked"]),
    (WSGITask.execute, ["self.get_environment()"]),
    (ErrorTask.execute, [".to_response("]),
    (S3Storage.connection.fget, ["self._create_session()", "self._connections"]),
    (S3Storage.bucket.fget, ["self._bucket is None"]),
    (S3Storage._save, ["self._normalize_name("]),
]


@pytest.mark.parametrize(("place", "parts"), USES, ids=[place.__qualname__ for place, _ in USES])
def test_the_part_is_still_there(place, parts):
    source = inspect.getsource(place)
    assert [part for part in parts if part not in source] == []


@pytest.mark.parametrize("package", ["django-q2", "django-storages", "waitress"])
def test_only_the_tested_minor_version_is_allowed(package):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    allowed = " ".join(project["dependencies"] + project["optional-dependencies"]["s3"])
    major, minor = map(int, version(package).split(".")[:2])
    assert re.search(rf"{package}>={major}\.{minor}\.\d+,<{major}\.{minor + 1}\b", allowed)
