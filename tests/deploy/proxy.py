"""A real nginx, run on deploy/nginx.conf with only its ports and paths changed, and a visitor."""

import http.client
import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import closing, contextmanager
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

from tests.installation import PASSWORD, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
NAME = "airplay.example.org"


@contextmanager
def running_nginx(folder, http_port, https_port, upstream_url):
    subprocess.run(
        f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={NAME} "
        f"-addext subjectAltName=DNS:{NAME} -keyout privkey.pem -out fullchain.pem".split(),
        cwd=folder,
        check=True,
        capture_output=True,
    )
    site = re.sub(r"listen \[::\].*", "", (DEPLOY / "nginx.conf").read_text())
    for theirs, ours in {
        "listen 80": f"listen 127.0.0.1:{http_port}",
        "listen 443": f"listen 127.0.0.1:{https_port}",
        "http://127.0.0.1:8000": upstream_url,
        f"/etc/letsencrypt/live/{NAME}": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        assert theirs in site
        site = site.replace(theirs, ours)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"{'user root;' * (os.geteuid() == 0)} daemon off; pid {folder}/pid; events {{}}"
        f"http {{ access_log off; {paths}\n{site} }}"
    )
    nginx = shutil.which("nginx") or "/usr/sbin/nginx"
    process = subprocess.Popen([nginx, "-e", "stderr", "-c", folder / "nginx.conf"])
    try:
        wait_for(lambda: (folder / "pid").exists() or process.poll() is not None, "nginx")
        assert process.poll() is None
        yield
    finally:
        process.terminate()
        process.wait(timeout=60)


class Visitor:
    """Keeps cookies and checks the certificate. `address` is the loopback address it comes from."""

    def __init__(self, port, certificate, address="127.0.0.1"):
        self.port, self.address, self.cookies = port, address, SimpleCookie()
        self.tls = ssl.create_default_context(cafile=certificate)
        self.origin = f"https://{NAME}:{port}"

    def connect(self):
        plain = socket.create_connection(("127.0.0.1", self.port), 120, (self.address, 0))
        connection = http.client.HTTPConnection(NAME, self.port)
        connection.sock = self.tls.wrap_socket(plain, server_hostname=NAME)
        return closing(connection)

    def ask(self, path, body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers["Cookie"] = "; ".join(f"{name}={each.value}" for name, each in self.cookies.items())
        with self.connect() as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            answer = connection.getresponse()
            answer.body = answer.read()
        for cookie in answer.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return answer

    def sign_in(self, email, password=PASSWORD, **headers):
        page = self.ask("/sign-in/").body.decode()
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)', page)[1]
        form = urlencode({"username": email, "password": password, "csrfmiddlewaretoken": token})
        headers = {"Origin": self.origin, **headers}
        return self.ask(
            "/sign-in/", form, Content_Type="application/x-www-form-urlencoded", **headers
        )
