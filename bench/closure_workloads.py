#!/usr/bin/env python3
"""Write one large `.lstar` program in which qualifiers could grow quadratically.

    closure_workloads.py SHAPE NODES > FILE

closures  one function with thousands of closures; each captures two earlier ones and one of 64 cells,
          so each reaches nearly all before it, and takes a cell that must be separate from all of those
chain     thousands of functions, each of which passes three cells on to the next
owners    like `closures`, but each closure has a cell of its own, so a call lists thousands of keys and
          the annotated program itself is quadratic

Every program has `main(n: i64)`, prints a checksum, and ends without a trap.
"""

import argparse
from collections.abc import Callable, Iterator
from random import Random

# About how many nodes `work` and the code around it make.
NODES_PER_BODY = 100


def work(rng: Random, cells: list[str]) -> Iterator[str]:
    """Arithmetic on `x`, with loads and stores, some of them in branches."""
    for _ in range(6):
        a, b = rng.choice(cells), rng.choice(cells)
        yield f"let x = (x * {rng.randrange(3, 1000)} + !{a}) ^ (x >> {rng.randrange(1, 9)});"
        yield f"if x < !{b} {{ {a} := !{a} + x }}"


def capturing(rng: Random, count: int, cell_count: int) -> Iterator[str]:
    yield "fn main(n: i64) {"
    yield "let scratch = ref(n);"
    yield from (f"let c{i} = ref(n);" for i in range(cell_count))
    yield "let f0 = fn(r: ref<i64>, x: i64, fuel: i64) -> i64 { x };"
    for i in range(1, count):
        yield f"let f{i} = fn(r: ref<i64>, x: i64, fuel: i64) -> i64 {{"
        yield from work(rng, ["r", f"c{i % cell_count}"])
        other = rng.randrange(i)
        yield f"if fuel > 0 {{ f{i - 1}(r, x, fuel - 1) + f{other}(r, x, fuel - 1) }} else {{ x }}"
        yield "};"
        yield f"scratch := f{i}(scratch, n, n);"
    yield "print(!scratch)"
    yield "}"


def chain(rng: Random, count: int) -> Iterator[str]:
    header = "(a: ref<i64>, b: ref<i64>, c: ref<i64>, x: i64) -> i64 {"
    yield f"fn f0{header} x }}"
    for i in range(1, count):
        yield f"fn f{i}{header}"
        yield "let local = ref(x);"
        yield from work(rng, ["a", "b", "c", "local"])
        yield f"f{i - 1}({', '.join(rng.sample(['a', 'b', 'c', 'local'], 3))}, x) + !a + !local"
        yield "}"
    yield f"fn main(n: i64) {{ print(f{count - 1}(ref(n), ref(1), ref(2), n)) }}"


SHAPES: dict[str, Callable[[Random, int], Iterator[str]]] = {
    "closures": lambda rng, count: capturing(rng, count, 64),
    "chain": chain,
    "owners": lambda rng, count: capturing(rng, count, count),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("nodes", type=int)
    args = parser.parse_args()
    print("\n".join(SHAPES[args.shape](Random(1), max(2, args.nodes // NODES_PER_BODY))))
