"""The build hook: what a wheel holds besides Python.

That is the engine's kernels, which run as plain Python where they cannot be compiled, and the
proofs. With KXCORE_CHECKER=1, as `make wheel` sets, it is also the checker made from those proofs.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "annotation_typing": False,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
# Cython reads a path as a pattern, and the folders above the project may have brackets in their
# names. So it is given relative paths, which its own command would make absolute.
BUILD = f"""
import sys
from Cython.Build import cythonize
from setuptools import setup

modules = cythonize(sys.argv[1:], force=True, compiler_directives={DIRECTIVES})
setup(ext_modules=modules, packages=[], script_args=["build_ext", "--inplace", "--parallel", "4"])
"""
# Fused multiply-adds would make a plan depend on the processor.
FLAGS = "" if sys.platform == "win32" else "-O2 -g0 -ffp-contract=off"


FORMAL = "kxcore/checking/formal"
PROOF_FILES = "Makefile", "audit", "*.ml", "*.c", "**/*.v"


class WheelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._add_kernels(version, build_data)
        if version != "editable":
            self._add_proofs(build_data)
            if os.environ.get("KXCORE_CHECKER") == "1":
                self._add_checker(build_data)

    def _add_proofs(self, build_data: dict[str, Any]) -> None:
        proofs = Path(self.root, "verify", "formal")
        for path in (path for pattern in PROOF_FILES for path in proofs.glob(pattern)):
            if (name := path.relative_to(proofs)).parts[0] != "build":
                build_data["force_include"][str(path)] = f"{FORMAL}/proofs/{name.as_posix()}"

    def _add_checker(self, build_data: dict[str, Any]) -> None:
        """`make` checks each proof that has changed, and makes no program if one fails."""
        proofs = Path(self.root, "verify", "formal")
        subprocess.run(["make", "-j2", "static"], cwd=proofs, check=True)
        build_data.update(pure_python=False, infer_tag=True)
        build_data["force_include"][str(proofs / "build/kxformal-static")] = f"{FORMAL}/kxformal"

    def _add_kernels(self, version: str, build_data: dict[str, Any]) -> None:
        plugins = Path(self.root, "plugins")
        sources = [path.with_suffix(".py") for path in plugins.glob("kx_auto/kernels/*.pxd")]
        modules = [path.with_suffix(sysconfig.get_config_var("EXT_SUFFIX")) for path in sources]
        relative = [source.relative_to(plugins).as_posix() for source in sources]
        command = [sys.executable, "-c", BUILD, *relative]
        flags = f"{os.environ.get('CFLAGS', '')} {FLAGS}"
        for module in modules:
            module.unlink(missing_ok=True)
        subprocess.run(command, cwd=plugins, env=os.environ | {"CFLAGS": flags}, check=False)
        shutil.rmtree(plugins / "build", ignore_errors=True)
        for source in sources:
            source.with_suffix(".c").unlink(missing_ok=True)

        if not all(module.exists() for module in modules):
            self.app.display_warning("The kernels were not compiled, so kxcore will be slower.")
            for module in modules:
                module.unlink(missing_ok=True)
        elif version != "editable":
            build_data.update(pure_python=False, infer_tag=True)
            for module in modules:
                build_data["force_include"][str(module)] = module.relative_to(plugins).as_posix()
