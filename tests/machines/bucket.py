"""moto's S3 server, on loopback. Every client gets its address and dummy keys."""

import os
import subprocess
import sys
import urllib.request
import uuid
from contextlib import contextmanager

import boto3

from tests.installation import free_port, wait_for

LOOPBACK_ONLY = {"AWS_EC2_METADATA_DISABLED": "true", "no_proxy": "*", "NO_PROXY": "*"}


class MockS3:
    def __init__(self, port, log):
        self.url, self.log = f"http://127.0.0.1:{port}", log

    def client(self, service="s3"):
        return boto3.client(
            service,
            endpoint_url=self.url,
            region_name="us-east-1",
            aws_access_key_id="dummy",
            aws_secret_access_key="dummy",
        )

    def new_bucket(self):
        """The variables that make Airtally use it."""
        name = f"air-{uuid.uuid4().hex}"
        self.control(f"/{name}", method="PUT")
        return LOOPBACK_ONLY | {
            "AIRTALLY_S3_BUCKET": name,
            "AIRTALLY_S3_PREFIX": "society",
            "AIRTALLY_S3_ENDPOINT": self.url,
            "AIRTALLY_S3_ACCESS_KEY": "dummy",
            "AIRTALLY_S3_SECRET_KEY": "dummy",
        }

    def control(self, path, data=b"", method="POST"):
        headers = {"Content-Type": "text/plain"}
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()

    @contextmanager
    def checking_keys(self):
        self.control("/moto-api/reset-auth", b"0")
        try:
            yield
        finally:
            self.control("/moto-api/reset-auth", b"inf")


@contextmanager
def mock_s3(folder):
    server = MockS3(port := free_port(), folder / "s3.log")
    with server.log.open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)],
            env=os.environ | LOOPBACK_ONLY,
            stdout=log,
            stderr=log,
        )
    try:
        wait_for(lambda: "Running on" in server.log.read_text(), "the S3 mock")
        yield server
    finally:
        process.kill()
        process.wait()
