"""Lets LLVM's lit run this folder: `lit lit-tests`, with `lstar-opt` on the PATH."""

import atexit
import glob
import os
import shutil
import tempfile
from typing import Any

import lit.formats  # type: ignore[import-not-found]

# lit defines both before it runs this file.
config: Any = globals()["config"]
lit_config: Any = globals()["lit_config"]


def llvm_tool(name: str) -> str:
    """Finds a tool under its own name, or under one with a version, such as `FileCheck-22`."""
    versioned = [
        path
        for folder in os.get_exec_path()
        for path in sorted(glob.glob(os.path.join(glob.escape(folder), f"{name}-[0-9]*")), reverse=True)
    ]
    found = shutil.which(name) or next(iter(versioned), "")
    if not found:
        lit_config.fatal(f"LLVM's `{name}` is not on the PATH")
    return os.path.abspath(found)


config.name = "lstar"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".gir", ".lstar", ".bril", ".yaml", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = os.path.dirname(os.path.abspath(__file__))
config.test_exec_root = tempfile.mkdtemp(prefix="lstar-lit-")
atexit.register(shutil.rmtree, config.test_exec_root, ignore_errors=True)

if not shutil.which("lstar-opt"):
    lit_config.fatal("`lstar-opt` is not on the PATH; build it and add `target/debug` to the PATH")

tools = os.path.join(config.test_exec_root, ".bin")
os.mkdir(tools)
for tool in ["FileCheck", "not"]:
    os.symlink(llvm_tool(tool), os.path.join(tools, tool))
config.environment["PATH"] = os.pathsep.join([tools, *map(os.path.abspath, os.get_exec_path())])
