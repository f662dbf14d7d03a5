#!/usr/bin/env python3
"""Time `lstar-opt --pipeline=o2.yaml` beside `mlir-opt-22`, from text to text, and print Markdown tables.

It builds the release tool, and keeps the generated programs in `target/bench`.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
OURS = [str(TARGET / "release/lstar-opt")]
O2 = [*OURS, "--pipeline=o2.yaml"]
PEER = ["mlir-opt-22", "--canonicalize", "--cse", "--loop-invariant-code-motion"]
PEER_SHAPES = ["flat", "funcs", "cells", "nested"]
SHAPES = [*PEER_SHAPES, "closures", "chain"]
# Lines of either syntax that are no node: brackets, declarations and terminators.
NO_NODE = re.compile(rb"\s*(\}|$|module|func[ .](?!call)|(scf\.)?yield|return)")


@dataclass
class Cost:
    seconds: float
    mebibytes: float


@dataclass
class Settings:
    nodes: int
    runs: int


def workload(shape: str, nodes: int, syntax: str = "gir") -> Path:
    script = ROOT / "bench" / ("workloads.py" if shape in PEER_SHAPES else "closure_workloads.py")
    path = TARGET / "bench" / f"{shape}-{nodes}.{syntax if shape in PEER_SHAPES else 'lstar'}"
    if not path.exists() or path.stat().st_mtime < script.stat().st_mtime:
        path.parent.mkdir(parents=True, exist_ok=True)
        arguments = [shape, str(nodes), *([syntax] if shape in PEER_SHAPES else [])]
        with path.with_suffix(".part").open("wb") as part:
            subprocess.run([sys.executable, script, *arguments], stdout=part, check=True)
        path.with_suffix(".part").rename(path)
    return path


def run_once(command: Sequence[str], source: Path) -> Cost:
    started = time.perf_counter()
    child = os.posix_spawnp(command[0], [*command, str(source), "-o", os.devnull], os.environ)
    _, status, usage = os.wait4(child, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)} {source}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)


def measure(runs: int, *jobs: tuple[Sequence[str], Path]) -> list[Cost]:
    """The median cost of each job. The jobs take turns, so that a slow spell of the machine hits all."""
    rounds = [[run_once(*job) for job in jobs] for _ in range(runs)]
    return [
        Cost(statistics.median(c.seconds for c in costs), statistics.median(c.mebibytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def output_size(command: Sequence[str], source: Path) -> tuple[int, int]:
    """The nodes and the bytes in the command's output."""
    with tempfile.TemporaryFile() as output:
        subprocess.run([*command, source], stdout=output, check=True)
        output.seek(0)
        return sum(not NO_NODE.match(line) for line in output), output.tell()


def timing(command: Sequence[str], source: Path) -> dict[str, float]:
    arguments = [*command, "--timing", str(source), "-o", os.devnull]
    report = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    return {name: float(seconds) for seconds, name in re.findall(r"(?m)^ *([\d.]+) .*% .* (\S+)$", report)}


def phases(command: Sequence[str], source: Path, runs: int) -> dict[str, float]:
    samples = [timing(command, source) for _ in range(runs)]
    return {name: statistics.median(sample[name] for sample in samples) for name in samples[0]}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def against_peer(settings: Settings) -> None:
    columns = ["shape", "nodes", "ours, s", "peer, s", "speed-up", "ours, MiB", "peer, MiB", "memory ratio"]
    table("o2 beside the peer", *columns, "nodes left, ours", "nodes left, peer")
    for shape in SHAPES:
        source = workload(shape, settings.nodes)
        nodes, left = (f"{output_size(command, source)[0]:,}" for command in (OURS, O2))
        if shape not in PEER_SHAPES:
            [ours] = measure(settings.runs, (O2, source))
            row(shape, nodes, f"{ours.seconds:.2f}", "", "", f"{ours.mebibytes:.0f}", "", "", left, "")
            continue
        theirs = workload(shape, settings.nodes, "mlir")
        ours, peer = measure(settings.runs, (O2, source), (PEER, theirs))
        times = f"{ours.seconds:.2f}", f"{peer.seconds:.2f}", f"{peer.seconds / ours.seconds:.1f}"
        memory = f"{ours.mebibytes:.0f}", f"{peer.mebibytes:.0f}", f"{ours.mebibytes / peer.mebibytes:.2f}"
        row(shape, nodes, *times, *memory, left, f"{output_size(PEER, theirs)[0]:,}")


def by_phase(settings: Settings) -> None:
    names = ["read", "inline", "fold", "forward", "cse", "dce", "schedule", "analyses", "print"]
    table("Milliseconds by phase of o2, and for `schedule` as the only pass", "shape", *names, "schedule alone")
    for shape in SHAPES:
        source = workload(shape, settings.nodes)
        seconds = phases(O2, source, settings.runs)
        alone = phases([*OURS, "--passes=schedule"], source, settings.runs)["schedule"]
        row(shape, *(f"{1000 * value:.0f}" for value in [*(seconds[name] for name in names), alone]))


def scaling(settings: Settings) -> None:
    table("From 100,000 to 1,000,000 nodes", "shape", "seconds", "time grows", "MiB", "memory grows")
    for shape in SHAPES:
        # The small runs are so short that few of them give no steady median.
        jobs = [(O2, workload(shape, nodes)) for nodes in (100_000, 1_000_000)]
        small, large = measure(3 * settings.runs, *jobs)
        times = f"{small.seconds:.2f} to {large.seconds:.2f}", f"{large.seconds / small.seconds:.1f}"
        memory = f"{small.mebibytes:.0f} to {large.mebibytes:.0f}", f"{large.mebibytes / small.mebibytes:.1f}"
        row(shape, *times, *memory)

    table("`owners`, whose annotated form is quadratic", "nodes", "annotated text, MB", "o2, s", "o2, MiB")
    for nodes in (25_000, 50_000, 100_000):
        source = workload("owners", nodes)
        [cost] = measure(settings.runs, (O2, source))
        annotated = output_size([*OURS, "--passes=synthesize"], source)[1]
        row(f"{nodes:,}", f"{annotated / 1e6:.0f}", f"{cost.seconds:.2f}", f"{cost.mebibytes:.0f}")


def start_up(settings: Settings) -> None:
    small, empty = ROOT / "examples/closure_interpreter.lstar", TARGET / "bench/empty.mlir"
    empty.parent.mkdir(parents=True, exist_ok=True)
    empty.touch()
    ours, peer = measure(10 * settings.runs, (O2, small), (PEER, empty))
    lines = len(small.read_text().splitlines())
    table("Start-up, in milliseconds", f"o2 on {lines} lines", "the peer on an empty file")
    row(f"{1000 * ours.seconds:.1f}", f"{1000 * peer.seconds:.1f}")


def plugin(settings: Settings) -> None:
    packages = ["-p", "lstar-opt", "-p", "lstar-examples"]
    subprocess.run(["cargo", "build", "--quiet", "--release", *packages], cwd=ROOT, check=True)
    # Both are timed in one process, so that they meet the machine in the same state.
    pipeline = TARGET / "bench/nothing-then-o2.yaml"
    pipeline.parent.mkdir(parents=True, exist_ok=True)
    pipeline.write_text("passes: [nothing, include: o2]\n")
    command = [*OURS, f"--load-plugin={TARGET / 'release/liblstar_examples.so'}", f"--pipeline={pipeline}"]
    table("A plugin pass that does nothing", "shape", "the pass, s", "all of o2, s", "share", "least to most")
    for shape in PEER_SHAPES:
        samples = [timing(command, workload(shape, settings.nodes)) for _ in range(3 * settings.runs)]
        idle = [sample["nothing"] for sample in samples]
        rest = [sample["total"] - sample["nothing"] for sample in samples]
        shares = [a / b for a, b in zip(idle, rest, strict=True)]
        medians = f"{statistics.median(idle):.3f}", *(f"{statistics.median(v):.2f}" for v in (rest, shares))
        row(shape, *medians, f"{min(shares):.2f} to {max(shares):.2f}")


PARTS: dict[str, Callable[[Settings], None]] = {
    "peer": against_peer,
    "phases": by_phase,
    "scaling": scaling,
    "start-up": start_up,
    "plugin": plugin,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="print only these tables")
    parser.add_argument("--nodes", type=int, default=550_000, help="the size of each program")
    parser.add_argument("--runs", type=int, default=3, help="how many runs each figure is the median of")
    args = parser.parse_args()
    parts = args.only or list(PARTS)
    if {"peer", "start-up"} & set(parts) and shutil.which(PEER[0]) is None:
        sys.exit(f"{PEER[0]} is not on the PATH; Debian's package mlir-22-tools has it")
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    for part in parts:
        PARTS[part](Settings(args.nodes, args.runs))


if __name__ == "__main__":
    main()
