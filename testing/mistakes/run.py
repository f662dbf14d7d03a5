#!/usr/bin/env python3
"""Puts each known mistake into a scratch copy of lstar, and reports how soon the random tests catch it.

A patch has a line that describes it, then for each edit `file PATH`, `-OLD` and `+NEW`. OLD is part of one
line, and must occur exactly once in the file. The exit status is 1 if a mistake goes unnoticed.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# The checks of edges and placement against a reference are left out: they restate the corrections.
PROPERTIES = "evaluators,claims,pipelines,passes,tampering"


def apply(patch: Path, copy: Path) -> dict[Path, str]:
    """Edits the copy, and returns what each edited file held before."""
    before: dict[Path, str] = {}
    lines = patch.read_text().splitlines()[1:]
    for header, old, new in zip(lines[0::3], lines[1::3], lines[2::3], strict=True):
        path = copy / header.removeprefix("file ")
        text = path.read_text()
        if text.count(old[1:]) != 1:
            sys.exit(f"{patch.name}: `{old[1:]}` is not in {header} exactly once")
        before.setdefault(path, text)
        path.write_text(text.replace(old[1:], new[1:]))
    return before


def build(copy: Path, target: Path) -> Path:
    command = ["cargo", "build", "--quiet", "--package", "lstar-testing", "--example", "random"]
    # Building takes longer than testing, so nothing is optimised.
    command += ["--config", "profile.dev.package.lstar-core.opt-level=0"]
    built = subprocess.run(
        command, cwd=copy, env={**os.environ, "CARGO_TARGET_DIR": str(target)}, capture_output=True, check=False
    )
    if built.returncode != 0:
        sys.exit(built.stderr.decode())
    return target / "debug" / "examples" / "random"


def first_failure(binary: Path, first: int, count: int) -> tuple[int, str] | None:
    """After how many programs a property fails, and its report."""
    flags = [f"--seed={first}", f"--count={count}", f"--only={PROPERTIES}", "--threads=1", "--max-failures=1"]
    run = subprocess.run([binary, *flags], capture_output=True, text=True, check=False)
    found = re.search(r"fails with seed (\d+)", run.stdout)
    if found is None and run.returncode != 0:
        sys.exit(run.stderr)
    return (int(found[1]) - first + 1, run.stdout.split("\ncounts\n")[0]) if found else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patches", nargs="*", type=Path, default=sorted(HERE.glob("*.patch")))
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first program")
    parser.add_argument("--count", type=int, default=5000, help="give up after this many programs")
    parser.add_argument("--show", action="store_true", help="also print the shrunk programs")
    parser.add_argument("--target-dir", type=Path, default=ROOT / "target" / "mistakes", help="where to build")
    options = parser.parse_args()
    missed, most = 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / "lstar"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".*"), copy_function=shutil.copy)
        for patch in options.patches:
            before = apply(patch, copy)
            failure = first_failure(build(copy, options.target_dir.resolve()), options.seed, options.count)
            for path, text in before.items():
                path.write_text(text)
            if failure is None:
                missed += 1
                print(f"{patch.stem}: NOT CAUGHT in {options.count} programs", flush=True)
                continue
            programs, report = failure
            most = max(most, programs)
            print(f"{patch.stem}: caught by `{report.split()[1]}` at program {programs}", flush=True)
            if options.show:
                print(report)
        if first_failure(build(copy, options.target_dir.resolve()), options.seed, most) is not None:
            sys.exit("these programs fail without any mistake, so the results above mean nothing")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
