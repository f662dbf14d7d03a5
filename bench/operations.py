#!/usr/bin/env python3
"""Count the operations that programs execute before and after `o2`.

    bench/operations.py [BRIL_FOLDER] [--opt LSTAR_OPT]

Runs `examples/*.lstar`, and every `.bril` file under the folder, with the arguments of its
`ARGS:` comment. The counts are exact, so they do not depend on the machine. Exits with 1 if
`o2` changes what a program prints, or makes one more than 2% worse.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORST_ALLOWED = 1.02


def build() -> str:
    """Builds `lstar-opt`, and gives its path."""
    command = ["cargo", "build", "--release", "--bin=lstar-opt", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    paths = [json.loads(line).get("executable") for line in messages.splitlines()]
    return str(next(path for path in paths if path))


def run(opt: str, program: Path, flags: list[str]) -> tuple[bytes, int]:
    """What the program prints, and how many operations it executes."""
    comment = re.search(r"(?:#|//) *ARGS:(.*)", program.read_text(encoding="utf-8", errors="replace"))
    args = comment[1].split() if comment else []
    command = [opt, str(program), *flags, "--run", "--count-ops", "--", *args]
    result = subprocess.run(command, capture_output=True, check=False)
    total = re.search(rb"^total (\d+)$", result.stderr, re.MULTILINE)
    if result.returncode != 0 or not total:
        sys.exit(f"`{' '.join(command)}` failed:\n{result.stderr.decode(errors='replace')}")
    return result.stdout, int(total[1])


def report(opt: str, title: str, folder: Path, pattern: str) -> bool:
    """Prints the table of one group, and says whether all of it meets the target."""
    programs = {str(path.relative_to(folder)): path for path in sorted(folder.glob(pattern))}
    if not programs:
        sys.exit(f"{folder} holds no {pattern}")
    width = max(map(len, [title, *programs]))
    print(f"{title:{width}} {'before':>12} {'after':>12}  ratio")
    ratios = {}
    for name, path in programs.items():
        expected, before = run(opt, path, [])
        output, after = run(opt, path, ["--pipeline=o2"])
        if output != expected:
            sys.exit(f"{path} prints something else after o2")
        ratios[name] = max(after, 1) / max(before, 1)
        print(f"{name:{width}} {before:12,} {after:12,}  {ratios[name]:.3f}")
    worst = max(ratios, key=ratios.__getitem__)
    mean = statistics.geometric_mean(ratios.values())
    print(f"{title}: {len(ratios)} programs, geometric mean {mean:.3f}, worst {ratios[worst]:.3f} ({worst})\n")
    return ratios[worst] <= WORST_ALLOWED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("bril", nargs="?", type=Path, metavar="BRIL_FOLDER", help="left out: only the examples")
    parser.add_argument("--opt", metavar="LSTAR_OPT", help="the command to measure (default: a release build)")
    options = parser.parse_args()
    opt = options.opt or build()
    met = [report(opt, "Bril", options.bril, "**/*.bril")] if options.bril else []
    met.append(report(opt, "examples", ROOT / "examples", "*.lstar"))
    if not all(met):
        print("o2 makes a program more than 2% worse", file=sys.stderr)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
