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
PRIVATE = "fixvenue/_server"
BESIDE_THE_CLONE = """
from importlib.util import find_spec
from fixvenue import Venue

with Venue.start() as venue:
    print(find_spec("exchange"), find_spec("gateway"), venue.book("XYZ").symbol)
"""

pytestmark = pytest.mark.once


def pip(*arguments):
    # A checkout on PYTHONPATH would look to pip like an installed fixvenue, and it would install nothing.
    unwanted = ("FIXVENUE_INTERPRETED", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    # A compiler that does not work: the build must fall back by itself, and it is quick.
    environment |= {"CC": "false", "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_COMPILE": "0"}
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def copy_source(target):
    for folder in (*PACKAGES, "config"):
        shutil.copytree(ROOT / folder, target / folder, ignore=BUILT)
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, target)


def install(home, *what):
    """Into a new virtualenv. Gives its site-packages."""
    venv.create(home, symlinks=True)
    # It borrows our dependencies. Their folders' own .pth files, which lead to the checkout, are not read.
    borrowed = [folder for folder in (*site.getsitepackages(), *sys.path) if folder.endswith("site-packages")]
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    pip("--python", home / "bin/python", "install", "--no-deps", "--ignore-installed", *what)
    return packages


def test_an_editable_install_gives_only_fixvenue_even_to_a_script_beside_the_clone(tmp_path):
    copy_source(tmp_path / "fixvenue")
    # The test of the wheel checks what a build needs, so this one saves time by borrowing that too.
    install(tmp_path / "venv", "--no-build-isolation", "--editable", tmp_path / "fixvenue")
    (tmp_path / "script.py").write_text(BESIDE_THE_CLONE)
    done = subprocess.run([tmp_path / "venv/bin/python", "script.py"], cwd=tmp_path, env={}, capture_output=True)
    assert done.stdout == b"None None XYZ\n", done.stderr


def test_a_wheel_built_without_a_compiler_serves_the_built_in_market_outside_the_checkout(tmp_path):
    source, home, elsewhere = tmp_path / "source", tmp_path / "venv", tmp_path / "elsewhere"
    copy_source(source)
    files = {path.relative_to(source).as_posix() for name in PACKAGES for path in (source / name).rglob("*.*")}
    shipped = {name if name.startswith("fixvenue/") else f"{PRIVATE}/{name}" for name in files}
    left_by_an_earlier_release = source / "build/lib/exchange/__init__.py"
    left_by_an_earlier_release.parent.mkdir(parents=True)
    left_by_an_earlier_release.touch()
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    shutil.rmtree(source)
    [wheel] = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert names == {*shipped, f"{PRIVATE}/config/default.toml"}
    packages = install(home, "--no-index", wheel)

    # A user's project may have modules of the same names as ours.
    elsewhere.mkdir()
    for name in ("exchange", "gateway", "config"):
        for folder in (elsewhere, packages):
            (folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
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
