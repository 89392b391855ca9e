import json
import os
import shutil
import site
import subprocess
import sys
import venv
from http.client import HTTPConnection
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("exchange", "gateway", "fixvenue")
BUILT = shutil.ignore_patterns("*.so", "__pycache__", "_compiled.txt", ".*")

pytestmark = pytest.mark.once


def pip(*arguments):
    # A compiler that does not work: the build must fall back by itself, and it is quick.
    environment = {name: value for name, value in os.environ.items() if name != "FIXVENUE_INTERPRETED"}
    environment |= {"CC": "false", "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_COMPILE": "0"}
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_wheel_built_without_a_compiler_serves_the_built_in_market_outside_the_checkout(tmp_path):
    source, home, elsewhere = tmp_path / "source", tmp_path / "venv", tmp_path / "elsewhere"
    for folder in (*PACKAGES, "config"):
        shutil.copytree(ROOT / folder, source / folder, ignore=BUILT)
    files = {path.relative_to(source).as_posix() for name in PACKAGES for path in (source / name).rglob("*.*")}
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, source)
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    shutil.rmtree(source)
    [wheel] = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == {*files, "gateway/default.toml"}

    venv.create(home, symlinks=True)
    pip("--python", home / "bin/python", "install", "--no-deps", "--no-index", wheel)
    # It borrows our dependencies. Their folders' own .pth files, which lead to the checkout, are not read.
    borrowed = [folder for folder in (*site.getsitepackages(), *sys.path) if folder.endswith("site-packages")]
    next(home.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text("\n".join(borrowed))

    # A user's project may have modules of the same names as ours.
    elsewhere.mkdir()
    for name in ("exchange", "gateway", "config"):
        (elsewhere / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    command = [home / "bin/fixvenue", "serve", "--fix-port", "0", "--http-port", "0", "--exit-with-stdin"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=elsewhere, env={}, text=True, **pipes) as server:
        log = ""
        while '"http_port"' not in (line := server.stderr.readline()):
            assert line, log
            log += line
        http = HTTPConnection("127.0.0.1", json.loads(line)["http_port"], timeout=30)
        http.request("GET", "/api/books/XYZ")
        assert json.load(http.getresponse())["symbol"] == "XYZ"
        http.close()
        server.communicate(timeout=30)
    assert server.returncode == 0
    assert "without a C compiler" in log
    assert list((elsewhere / "fixvenue-data").glob("*.snapshot"))
