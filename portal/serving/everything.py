"""The processes of an installation on one machine."""

import os
import socket

from django.db import connections

from portal import registry
from portal.serving.address import Address
from portal.serving.supervisor import Child, supervise
from portal.tasks import BULK, LIVE


def serve(address: Address, listener: socket.socket) -> None:
    """The listening socket stays here, so that requests wait while the web process restarts."""
    shared = _site_environment(address)
    descriptor = listener.fileno()
    children = [Child("web", ["web", "--descriptor", str(descriptor)], shared, [descriptor])]
    for queue in (LIVE, BULK):
        environment = {**shared, "Q_CLUSTER_NAME": queue}
        children.append(Child(f"{queue} workers", ["work", queue], environment))
    children += [Child(name, command, shared) for name, command in registry.processes.items()]
    connections.close_all()
    supervise(children)


def _site_environment(address: Address) -> dict[str, str]:
    if os.environ.get("AIRTALLY_URL"):
        return {}
    environment = {"AIRTALLY_URL": address.url}
    if address.is_wildcard and not os.environ.get("AIRTALLY_ALLOWED_HOSTS"):
        # No link is built from the Host header, and we cannot know this machine's names.
        environment["AIRTALLY_ALLOWED_HOSTS"] = "*"
    return environment
