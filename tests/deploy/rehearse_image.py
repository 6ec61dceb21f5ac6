"""Run the Dockerfile's own steps with no Docker engine: `python tests/deploy/rehearse_image.py`.

The image's folders are made under an empty one, and its command runs as its user, with its
variables alone. The base image is not used: this machine's Python stands in. It needs root.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[2]
_FOLDERS = re.compile(r"(?<![\w/])(/src|/opt/runlife|/var/lib/runlife)\b")


def build(root):
    """The last value of each instruction."""
    text = (ROOT / "deploy/Dockerfile").read_text().replace("\\\n", " ")
    allowed = (ROOT / ".dockerignore").read_text().split()
    last = {}
    for name, value in re.findall(r"^([A-Z]+) (.*)", _FOLDERS.sub(rf"{root}\1", text), re.M):
        last[name] = value
        if name == "RUN":
            subprocess.run(value, shell=True, check=True, stdout=subprocess.DEVNULL)
        elif name == "COPY" and value.startswith("--from"):
            shutil.rmtree(root / "src")  # the last stage has nothing else of the first
        elif name == "COPY":
            *sources, target = value.split()
            Path(target if target.endswith("/") else root / "src").mkdir(exist_ok=True)
            for source in sources:
                assert f"!{source}" in allowed, f".dockerignore leaves out {source}"
                (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(
                    ROOT / source, target
                )
    return last


def run(last):
    user, group = map(int, last["USER"].split(":"))
    variables = dict(pair.split("=") for pair in last["ENV"].replace("$PATH", "/usr/bin").split())
    command = [*json.loads(last["ENTRYPOINT"]), *json.loads(last["CMD"]), "--port", "0"]
    options = {"user": user, "group": group, "extra_groups": [], "env": variables, "text": True}
    options["cwd"] = last["WORKDIR"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, **options) as service:
        try:
            lines = (sys.stderr.write(line) and line for line in service.stderr)
            url = next(line for line in lines if "runlife is at" in line).split()[3]
            feed = ["feed", "--url", url, "--wells", "3", "--paced-days", "0", "--no-follow"]
            subprocess.run([command[0], *feed], check=True, **options)
            subprocess.run(
                ["python", "-c", "import runlife.app.kafka.worker"], check=True, **options
            )
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"SIM-003" in opener.open(url).read()
        finally:
            service.terminate()
            sys.stderr.write(service.communicate()[1])
    assert service.returncode == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        run(build(Path(folder)))
        size = sum(p.lstat().st_size for p in Path(folder, "opt").rglob("*"))
        print(f"The steps work, and add {size / 1e6:.0f} MB to the base image.")
