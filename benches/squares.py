#!/usr/bin/env -S python3 -B
"""Times `squares` and `analyze compare`, whole process, and prints Markdown tables.

The peer is nauty's `labelg`, with its sparse and its Traces algorithm, on the usual graph of a Latin
square: a vertex for each row, column, symbol and cell. It only decides isotopy, while qcrypt also
decides isomorphism and paratopy. Making the graphs is not timed. On Debian, install `nauty`.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

Square = list[list[int]]

CLASSES: list[tuple[int, str, int]] = [
    (5, "isomorphism", 1411),
    (6, "isotopy", 22),
    (7, "isotopy", 564),
    (7, "paratopy", 147),
]
PEERS: dict[str, str] = {"nauty": "-S", "Traces": "-t"}


def timed(command: list[str], runs: int, limit: float | None = None) -> tuple[float, str | None]:
    """The median time and the output. A command that passes the limit gives that, and no output."""
    times, output = [], ""
    for _ in range(runs):
        start = time.perf_counter()
        try:
            output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=limit).stdout
        except subprocess.TimeoutExpired as expired:
            return expired.timeout, None
        times.append(time.perf_counter() - start)
    return statistics.median(times), output


def shuffled(square: Square) -> Square:
    rows, columns, symbols = (random.sample(range(len(square)), len(square)) for _ in range(3))
    return [[symbols[square[x][y]] for y in columns] for x in rows]


def sparse6(square: Square) -> str:
    """Rows, columns and symbols come first. Each cell is joined to its three.

    labelg gives Traces no colours, so one more vertex marks the rows, and another the rows and columns.
    """
    q = len(square)
    size = 3 * q + q * q + 2
    width = (size - 1).bit_length()
    # A 1 moves on to the next vertex, and the number after the bit is one of its neighbours.
    bits = [f"0{3 * q - 1:0{width}b}"]
    for x, row in enumerate(square):
        bits += [f"1{x:0{width}b}0{q + y:0{width}b}0{2 * q + z:0{width}b}" for y, z in enumerate(row)]
    bits += [f"{int(point == 0)}{point:0{width}b}" for count in (q, 2 * q) for point in range(count)]
    text = f"{size:018b}" + "".join(bits)
    text += "1" * (-len(text) % 6)
    return ":~" + "".join(chr(63 + int(text[i : i + 6], 2)) for i in range(0, len(text), 6)) + "\n"


def pairs(qcrypt: str, order: int) -> dict[str, tuple[Square, Square, bool]]:
    """Each pair, and whether it is isotopic."""
    text = subprocess.check_output([qcrypt, "squares", f"--order={order}", "--random=2", "--seed=1"], text=True)
    a, b = ([[int(z) for z in line.split()] for line in part.splitlines()] for part in text.split("\n\n"))
    group = [[x ^ y for y in range(order)] for x in range(order)]
    return {
        f"order {order}, random, isotopic": (a, shuffled(a), True),
        f"order {order}, random, not isotopic": (a, b, False),
        f"Z2^{order.bit_length() - 1}, shuffled": (shuffled(group), shuffled(group), True),
    }


def compare(qcrypt: str, pair: tuple[Square, Square, bool], scratch: Path, runs: int, limit: float) -> str:
    a, b, is_isotopic = pair
    files = [scratch / "a.txt", scratch / "b.txt"]
    for file, square in zip(files, (a, b), strict=True):
        file.write_text("".join(" ".join(map(str, row)) + "\n" for row in square))
    (scratch / "graphs").write_text(sparse6(a) + sparse6(b))
    ours, output = timed([qcrypt, "analyze", "compare", "--json", *map(str, files)], runs)
    assert output and (json.loads(output)["isotopy"] is not None) == is_isotopic
    cells = [f"{ours:.3f} s"]
    for flag in PEERS.values():
        labelg = shutil.which("nauty-labelg") or "labelg"
        theirs, output = timed([labelg, "-q", flag, str(scratch / "graphs")], runs, limit)
        assert output is None or (len(set(output.split())) == 1) == is_isotopic
        over = "over " * (output is None)
        cells.append(f"{over}{theirs:.3f} s, {over}{theirs / ours:.1f}x")
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", default=str(Path(__file__).resolve().parent.parent / "target/release/qcrypt"))
    parser.add_argument("--orders", type=int, nargs="*", default=[32, 256], help="powers of two, from 8")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--limit", type=float, default=15, help="seconds after which the peer is stopped")
    args = parser.parse_args()
    random.seed(1)
    print("| classes | count | time |\n| --- | --- | --- |")
    for order, up_to, count in CLASSES:
        seconds, output = timed([args.qcrypt, "squares", f"--order={order}", f"--up-to={up_to}", "--count"], args.runs)
        assert output == f"{count}\n"
        print(f"| order {order}, {up_to} | {count:,} | {seconds:.3f} s |", flush=True)
    print(f"\n| pair | qcrypt | {' | '.join(PEERS)} |\n" + "| --- " * (2 + len(PEERS)) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for order in args.orders:
            for name, pair in pairs(args.qcrypt, order).items():
                print(f"| {name} | {compare(args.qcrypt, pair, Path(scratch), args.runs, args.limit)} |", flush=True)


if __name__ == "__main__":
    main()
