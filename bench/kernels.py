#!/usr/bin/env python3
"""Times higher-order lstar kernels, compiled to C, beside first-order C.

Both sides are built with `cc -O2` and must print the same. A time is the least CPU time (user and system)
of several runs, and the runs of the programs that are compared take turns.
"""

import argparse
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "bench" / "kernels"
KERNELS = ["map_filter_fold", "push_query", "sort", "stencil", "interpreter", "matrix_product"]
CBLAS = ["-DLSTAR_CBLAS", "-lopenblas"]


class Bench:
    """Builds programs in a scratch folder, and times them."""

    def __init__(self, tool: Path, scratch: Path, runs: int) -> None:
        self.tool, self.scratch, self.runs = tool, scratch, runs

    def emit(self, kernel: str, label: str, passes: str) -> Path:
        output = self.scratch / f"{kernel}-{label}.c"
        subprocess.run([self.tool, FOLDER / f"{kernel}.lstar", passes, "--emit=c", "-o", output], check=True)
        return output

    def compile(self, source: Path, *flags: str) -> Path:
        program = self.scratch / (source.stem + "".join(flags))
        subprocess.run([os.environ.get("CC", "cc"), "-O2", source, "-o", program, *flags, "-lm"], check=True)
        return program

    def race(self, kernel: str, programs: list[Path]) -> list[float]:
        """The time of each program on the kernel's arguments."""
        arguments = re.findall(r"^// ARGS:(.*)", (FOLDER / f"{kernel}.lstar").read_text(), re.MULTILINE)
        rounds = [[run(program, arguments[0].split()) for program in programs] for _ in range(self.runs)]
        if len({output for results in rounds for _, output in results}) != 1:
            sys.exit(f"{kernel}: the outputs differ: {[output for _, output in rounds[0]]}")
        return [min(seconds for seconds, _ in results) for results in zip(*rounds, strict=True)]


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: Path, arguments: list[str]) -> tuple[float, bytes]:
    before = cpu_seconds_of_children()
    output = subprocess.check_output([program, *arguments], env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    return cpu_seconds_of_children() - before, output


def compare_with_c(bench: Bench, kernels: list[str]) -> None:
    print(f"{'kernel':18}{'C (s)':>8}{'o2 (s)':>8}{'o0 (s)':>8}{'o2 / C':>8}{'o0 / o2':>9}")
    costs, gains = [], []
    for kernel in kernels:
        ours = [bench.emit(kernel, level, f"--pipeline={level}") for level in ("o2", "o0")]
        c, o2, o0 = bench.race(kernel, [bench.compile(source) for source in [FOLDER / f"{kernel}.c", *ours]])
        costs.append(o2 / c)
        gains.append(o0 / o2)
        print(f"{kernel:18}{c:8.3f}{o2:8.3f}{o0:8.3f}{o2 / c:8.2f}{o0 / o2:9.2f}", flush=True)
    print(f"{'geometric mean':42}{statistics.geometric_mean(costs):8.2f}{statistics.geometric_mean(gains):9.2f}")


def measure_gemm(bench: Bench, has_cblas: bool) -> None:
    sources = [bench.emit("gemm", "apart", "--pipeline=o0"), bench.emit("gemm", "fused", "--passes=select")]
    if [source.read_text().count("= ls_tensor_gemm(") for source in sources] != [0, 1]:
        sys.exit("gemm: only `select` should make a gemm")
    variants = {"loops": [], **({"CBLAS": CBLAS} if has_cblas else {})}
    print(f"\n{'tensors':18}{'add, matmul (s)':>16}{'gemm (s)':>10}{'gain':>8}")
    for name, flags in variants.items():
        apart, fused = bench.race("gemm", [bench.compile(source, *flags) for source in sources])
        print(f"{name:18}{apart:16.3f}{fused:10.3f}{apart / fused:8.2f}")


def finds_cblas() -> bool:
    probe = b"#include <cblas.h>\nint main(void) { return 0; }\n"
    command = [os.environ.get("CC", "cc"), "-xc", "-", "-o", os.devnull, *CBLAS]
    return subprocess.run(command, input=probe, capture_output=True, check=False).returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=[*KERNELS, "gemm"], help="one kernel; may repeat")
    parser.add_argument("--runs", type=int, default=5, help="runs of each program (default: 5)")
    parser.add_argument("--tool", type=Path, help="an lstar-opt to use, instead of building one")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if not options.tool:
        subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    chosen = options.only or [*KERNELS, "gemm"]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.tool or target / "release" / "lstar-opt", Path(scratch), options.runs)
        if kernels := [kernel for kernel in KERNELS if kernel in chosen]:
            compare_with_c(bench, kernels)
        if "gemm" in chosen:
            measure_gemm(bench, finds_cblas())


if __name__ == "__main__":
    main()
