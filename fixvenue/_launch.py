"""The script that `Server` runs, by its path and with `python -P`.

`-P` keeps the working directory off the import path, but a user's own `gateway` or `exchange` can still come first
through PYTHONPATH or an editable install. So those two names are taken from beside this package and nowhere else.
"""

import runpy
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

HOME = str(Path(__file__).parent.parent)


class OwnPackages:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [HOME]) if name in ("exchange", "gateway") else None


if __name__ == "__main__":
    sys.meta_path.insert(0, OwnPackages())
    sys.path.append(HOME)  # The compiled modules' shared library is there too.
    runpy.run_module("gateway", run_name="__main__")
