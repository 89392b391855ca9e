"""This installs one top-level name, `fixvenue`, and compiles the engine and the FIX hot path with mypyc.

Users' projects often have an `exchange`, `gateway` or `config` of their own, so a wheel carries ours in the private
folder `fixvenue/_server`, laid out as they are in the checkout. With no C compiler, the source is installed as it is.
"""

import os
import shutil
import sys
import tempfile
import zlib
from pathlib import Path

from setuptools import Distribution, Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CCompilerError, ExecError, PlatformError

HOT_PATH = [
    "exchange/**/*.py",
    "gateway/fix/acceptor.py",
    "gateway/fix/busy_poll.py",
    "gateway/fix/wire/*.py",
    "gateway/fix/dialects/*.py",
    "gateway/fix/session/*.py",
    "gateway/fix/trading/*.py",
    "gateway/fix/market_data/*.py",
    "gateway/recordings/bar_paths.py",
    "gateway/recordings/bar_periods.py",
    "gateway/recordings/bars.py",
    "gateway/recordings/cells.py",
    "gateway/recordings/databento.py",
    "gateway/recordings/lean.py",
    "gateway/recordings/lobster.py",
    "gateway/recordings/ordering.py",
    "gateway/recordings/quotes_and_trades.py",
    "gateway/recordings/reader.py",
    "gateway/recordings/tables.py",
    "gateway/recordings/times.py",
    "gateway/sequencing/activity.py",
    "gateway/sequencing/sequencer.py",
    "gateway/sessions/batch.py",
    "gateway/storage/frames.py",
    "gateway/storage/indexes.py",
    "gateway/storage/recorder.py",
    "gateway/storage/records.py",
    "gateway/storage/audit_trail.py",
]

COMPILER_FLAGS = [
    "-fvisibility=hidden",  # This lets the compiler inline our own functions.
    "-flto=auto",  # This spreads its work over every core.
    "-Wno-misleading-indentation",  # GCC takes longer over this one check of the generated C than over compiling it.
]

PRIVATE = "fixvenue._server"
SERVER_PACKAGES = ("exchange", "gateway")
EDITABLE_FOLDER = Path(".editable")

SOURCES = sorted(path for pattern in HOT_PATH for path in Path().glob(pattern))
# Taken before compiling, so that a file edited meanwhile counts as changed.
CHECKSUMS = "".join(f"{zlib.crc32(path.read_bytes())} {path.as_posix()}\n" for path in SOURCES)


def can_compile(path: Path) -> bool:
    """Not a package's own file, nor one that defines msgspec records, which mypyc cannot make native."""
    return not path.name.startswith("_") and "from msgspec import Struct" not in path.read_text(encoding="utf-8")


def compiles_with(flags: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder, "probe.c")
        probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
        extension = Extension("probe", [str(probe)], extra_compile_args=flags, extra_link_args=flags)
        command = build_ext(Distribution({"ext_modules": [extension]}))
        command.build_lib = command.build_temp = folder
        command.ensure_finalized()
        try:
            command.run()
        except (CCompilerError, ExecError, PlatformError):
            return False
    return True


def extensions() -> list[Extension]:
    if sys.argv[1:2] in (["egg_info"], ["dist_info"], ["sdist"]):
        return []  # pip asks twice for metadata before it builds, and mypyc's analysis is slow.
    if os.environ.get("FIXVENUE_INTERPRETED") == "1" or not compiles_with([]):
        print("fixvenue: not compiling, so it will run interpreted", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    compiled = [str(path) for path in SOURCES if can_compile(path)]
    # The other libraries are not installed at build time, and the hot path needs none of their types.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    built = mypycify([*options, *compiled], opt_level="2", debug_level="0", group_name="exchange._native")
    flags = [flag for flag in COMPILER_FLAGS if compiles_with([flag])]
    for extension in built:
        extension.name = f"{PRIVATE}.{extension.name}"  # This moves only its file. It keeps its own name inside.
        if extension.name.endswith("__mypyc"):  # It has all of the code. Each of the others only loads it.
            extension.extra_compile_args = [*extension.extra_compile_args, *flags]
            extension.extra_link_args = [*extension.extra_link_args, *flags]
    return built


def layout() -> dict[str, object]:
    packages = find_packages(include=["fixvenue", "fixvenue.*"])
    if "editable_wheel" in sys.argv:
        # This puts a folder on the import path that holds only a link to the package. With setuptools' own way, an
        # import hook, a clone that is named fixvenue would hide the package from a script that is saved beside it.
        link = EDITABLE_FOLDER / "fixvenue"
        EDITABLE_FOLDER.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(Path("..", "fixvenue"))
        return {"packages": packages, "package_dir": {"": str(EDITABLE_FOLDER)}}
    for name in SERVER_PACKAGES:
        packages += [f"{PRIVATE}.{package}" for package in find_packages(include=[name, f"{name}.*"])]
    return {"packages": packages, "package_dir": {f"{PRIVATE}.{name}": name for name in SERVER_PACKAGES}}


def private_folder(build_lib: str) -> Path:
    return Path(build_lib, *PRIVATE.split("."))


class BuildPy(build_py):
    """Also ships the built-in market."""

    def run(self) -> None:
        if self.editable_mode:
            return
        # A wheel takes all that it finds here, which could be an earlier release's top-level packages.
        for earlier_build in [*Path("build").glob("lib"), *Path("build").glob("lib.*")]:
            shutil.rmtree(earlier_build)
        super().run()
        config = private_folder(self.build_lib) / "config"
        config.mkdir(exist_ok=True)
        shutil.copy("config/default.toml", config)


class BuildExt(build_ext):
    """Also notes which source the binaries came from, for exchange/_binaries.py to check."""

    def run(self) -> None:
        root = Path() if self.inplace else private_folder(self.build_lib)
        note = root / "exchange" / "_compiled.txt"
        note.unlink(missing_ok=True)
        # The note vouches for every binary, so none may be left from a module, or a Python, that is no longer built.
        for binary in [path for name in SERVER_PACKAGES for path in root.glob(f"{name}/**/*.so")]:
            binary.unlink()
        super().run()
        if self.extensions:
            note.write_text(CHECKSUMS)

    def copy_extensions_to_source(self) -> None:
        """In a checkout, each binary goes beside its source."""
        for extension in self.extensions:
            binary = Path(self.build_lib, self.get_ext_filename(extension.name))
            shutil.copy(binary, binary.relative_to(private_folder(self.build_lib)))


setup(**layout(), ext_modules=extensions(), cmdclass={"build_py": BuildPy, "build_ext": BuildExt})
