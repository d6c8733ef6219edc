"""Installs Airtally as a user would, and does the main job with it: `make check-install`.

The commands run outside the checkout, as someone who is not root and cannot write to the
installation, with no cache of any kind.
"""

import argparse
import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener

from tests.installation import PASSWORD, Installation, wait_for
from tests.reports.documents.reading import pdf_pages

CHECKOUT = Path(__file__).parents[2]
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] * (os.geteuid() == 0)
ISRC = "ZZAAA2600001"
MAKE_AUDIO = f"""
from pathlib import Path
from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.music import compose
song = compose(1, 20)
write_audio(Path("master.flac"), song, tags={{"title": "Carrier Wave", "isrc": "{ISRC}"}})
write_audio(Path("air.mp3"), build_broadcast([Item(presenter(1, 8)), Item(song)]).samples)
"""
TABLES = {
    "shares": f"isrc,right,holder,role,percent\n{ISRC},recording,Sine,label,100\n",
    "tariffs": "station,right,basis,amount,currency,from,min_seconds,fee_percent\n"
    "City FM,recording,play,2.50,USD,2024-01-01,10,10\n",
}


class Installed(Installation):
    def __init__(self, venv, user_folder):
        super().__init__(user_folder / "home")
        self.venv = venv
        self.env = {
            "PATH": os.defpath,
            "HOME": str(venv),  # a service's account often has no folder to write to
            "AIRTALLY_HOME": str(self.home),
            "AIRTALLY_PASSWORD": PASSWORD,
            "PYTHONPYCACHEPREFIX": str(user_folder / "bytecode"),  # pip was spared making it
        }

    def command(self, *arguments):
        return [*NOBODY, str(self.venv / "bin/airtally"), *map(str, arguments)]

    def python(self, script):
        subprocess.run([*NOBODY, self.venv / "bin/python", "-c", script], env=self.env, check=True)


def usable_python():
    """This one, unless it lies where only root can read."""
    for python in (os.path.realpath(sys.executable), "/usr/bin/python3"):
        script = "import sys; sys.exit(sys.version_info < (3, 11))"
        if not subprocess.run(
            [*NOBODY, "env", python, "-c", script], capture_output=True
        ).returncode:
            return python
    sys.exit("No Python 3.11 or later can be run by an account other than root.")


def install(folder, from_git, extras):
    venv, pip = folder / "venv", [sys.executable, "-m", "pip", "--disable-pip-version-check", "-q"]
    subprocess.run([usable_python(), "-m", "venv", "--without-pip", venv], check=True)
    if from_git:
        # Older pips refuse a git URL without a host.
        source = "git+" + CHECKOUT.as_uri().replace("file://", "file://localhost", 1)
    else:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT], check=True)
        source = next(folder.glob("airtally-*.whl")).as_uri()
    wanted = f"airtally{extras} @ {source}"
    options = ["--no-compile", "--constraint", CHECKOUT / "constraints.txt"]
    subprocess.run([*pip, "--python", venv, "install", *options, wanted], check=True)
    subprocess.run(["chmod", "-R", "a+rX,a-w", venv], check=True)
    return venv


def do_the_main_job(airtally, has_extras):
    airtally.python(MAKE_AUDIO)
    airtally("ingest", "master.flac", "--label", "Sine")
    airtally("channel", "add", "City FM")
    scan = airtally(
        "scan", "air.mp3", "--channel", "City FM", "--at", "2024-03-04T06:00", "--format", "csv"
    )
    (play,) = csv.DictReader(scan.stdout.splitlines())
    assert play["isrc"] == ISRC and abs(float(play["start"]) - 8) < 1, play
    assert list(airtally.home.rglob("*.nbi")), "the compiled kernels were not kept"

    for kind, text in TABLES.items():
        Path(f"{kind}.csv").write_text(text)
        airtally("load", kind, f"{kind}.csv")
    assert "fees 0.25 + holders 2.25" in airtally("period", "close", "2024-03").stdout
    airtally("documents", "2024-03", "--output", "documents")
    texts = [" ".join(pdf_pages(file.read_bytes())) for file in Path("documents").glob("*.pdf")]
    assert any("Carrier Wave" in text and "2.25" in text for text in texts), texts

    compared = airtally("compare", "master.flac", "master.flac", "--method", "wavelet", check=False)
    assert compared.returncode == 0 if has_extras else "[wavelet]" in compared.stderr, compared
    airtally("user", "add", "label@example.org", "--role", "label", "--of", "Sine")
    with airtally.serving("web") as server:
        assert "2.25" in signed_in(server, "label@example.org", PASSWORD)("/statements/").decode()


def see_the_demo(airtally):
    shutil.rmtree(airtally.home)
    with airtally.serving("demo") as server:
        password = re.search(r"label@example.org +(\w+)", server.log.read_text())[1]
        get = signed_in(server, "label@example.org", password)
        find_link = re.compile(r'href="([^"]+\.pdf)"').search
        link = wait_for(lambda: find_link(get("/documents/").decode()), "a worker to make a PDF")
        assert pdf_pages(get(link[1]))
        assert "Traceback" not in server.log.read_text()


def signed_in(server, email, password):
    """Also fetches every style and script of the first page. Returns `get(path)`."""
    opener = build_opener(HTTPCookieProcessor(CookieJar()))

    def get(path, form=None):
        with opener.open(server.url + path, form and urlencode(form).encode(), 120) as answer:
            return answer.read()

    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', get("/sign-in/").decode())[1]
    page = get("/sign-in/", {"username": email, "password": password, "csrfmiddlewaretoken": token})
    assets = re.findall(r'"(/static/[^"]+)"', page.decode())
    assert b"/sign-out/" in page and any(asset.endswith(".css") for asset in assets)
    assert all(map(get, assets))
    return get


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="the last commit, and not a wheel")
    parser.add_argument("--all", action="store_true", help="with the extra `all`")
    parser.add_argument("--demo", action="store_true", help="run `airtally demo` as well")
    options, started_s = parser.parse_args(), time.monotonic()

    def report(step):
        print(f"{step} after {time.monotonic() - started_s:.0f} s", flush=True)

    with tempfile.TemporaryDirectory(prefix="airtally-install-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        venv = install(folder, options.git, "[all]" * options.all)
        report("Installed")
        (user_folder := folder / "user").mkdir()
        if NOBODY:
            os.chown(user_folder, 65534, 65534)
        os.chdir(user_folder)
        airtally = Installed(venv, user_folder)
        do_the_main_job(airtally, options.all)
        report("The main job is done")
        if options.demo:
            see_the_demo(airtally)
            report("The demo has shown a PDF")


if __name__ == "__main__":
    main()
