#!/usr/bin/env -S python3 -B
"""Times keys of tables, whole process, and prints a Markdown table.

The classical cipher runs against the loop in markovski.c, and sealed files against age. Needs what
compare.py needs, a C compiler, and 4 GiB in --scratch.
"""

import argparse
import os
import random
import tempfile
from pathlib import Path

from compare import AGE, BACKENDS, DIRECTIONS, HAS_AVX512, QCRYPT, make_age_key, medians, prepare, shell, through_pipe

HERE: Path = Path(__file__).resolve().parent
# The bits of a symbol, the rounds, and the MiB that keep the loop busy for a second or two.
CLASSICAL: list[tuple[int, int, int]] = [(2, 1, 128), (2, 80, 4), (4, 1, 256), (8, 1, 256), (8, 16, 32)]
SEALED_ORDERS: list[int] = [4, 16]
SEALED_MIB: int = 1024
# Each column's back end and flags.
COLUMNS: dict[str, tuple[str, str]] = {"default": ("", ""), "one thread": ("", "--threads 1")}
if HAS_AVX512:
    COLUMNS["AVX2"] = ("avx2", "")


def row(work: str, mib: int, flags: str, peer: str, peer_commands: dict[str, str], runs: int) -> str:
    """Each direction of qcrypt is set against that direction's command of the peer."""
    ours = {
        (column, direction): f"env {BACKENDS[backend]} {QCRYPT} {direction} -k key.toml {flags} {more} {source}"
        for column, (backend, more) in COLUMNS.items()
        for direction, source in DIRECTIONS.items()
    }
    theirs = list(dict.fromkeys(peer_commands.values()))
    commands = [*ours.values(), *theirs]
    seconds = dict(zip(commands, medians(commands, runs), strict=True))
    ratios = [
        ", ".join(f"{seconds[peer_commands[way]] / seconds[ours[column, way]]:.1f}x" for way in DIRECTIONS)
        for column in COLUMNS
    ]
    peak = max(through_pipe(ours["default", direction], "true")[1] for direction in DIRECTIONS)
    times = ", ".join(f"{seconds[command]:.2f} s" for command in theirs)
    return f"| {work} | {mib} MiB | {peer}: {times} | {' | '.join(ratios)} | {peak:.0f} MiB |"


def write_table(order: int) -> None:
    """A Latin square with shuffled rows, columns and symbols, as bytes and as text."""
    rows, columns, symbols = (random.sample(range(order), order) for _ in range(3))
    square = [[symbols[(x + y) % order] for y in columns] for x in rows]
    Path("table").write_bytes(b"".join(map(bytes, square)))
    Path("table.txt").write_text("".join(" ".join(map(str, line)) + "\n" for line in square))


def classical(bits: int, rounds: int, mib: int, runs: int) -> str:
    write_table(1 << bits)
    shell(f"head -c {mib}M /dev/urandom > plain")
    prepare(QCRYPT, f"--markovski table.txt --leaders {','.join('0' * rounds)}", "--raw")
    loop = f"./markovski table {bits} {rounds} < plain"
    shell(f"{loop} | cmp -n {(mib << 20) * 8 // bits} - plain.qcr")
    work = f"`--raw`, order {1 << bits}, {rounds} round{'s' * (rounds > 1)}"
    return row(work, mib, "--raw", "the loop", dict.fromkeys(DIRECTIONS, f"sh -c 'exec {loop}'"), runs)


def sealed(order: int, runs: int) -> str:
    shell(f"head -c {SEALED_MIB}M /dev/urandom > plain")
    prepare(QCRYPT, f"--order {order}", "")
    return row(f"sealed, `keygen --order {order}`", SEALED_MIB, "", "age", AGE, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=HERE.parent / "target/release/qcrypt")
    parser.add_argument("--scratch", default="/dev/shm", help="a folder in memory")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    program = args.qcrypt.resolve()
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        os.chdir(scratch)
        Path("qcrypt").symlink_to(program)
        Path("markovski.c").symlink_to(HERE / "markovski.c")
        shell("cc -O2 -o markovski markovski.c")
        make_age_key()
        print(f"| work | data | peer | {' | '.join(COLUMNS)} | peak memory |\n" + "| --- " * (4 + len(COLUMNS)) + "|")
        for bits, rounds, mib in CLASSICAL:
            print(classical(bits, rounds, mib, args.runs), flush=True)
        for order in SEALED_ORDERS:
            print(sealed(order, args.runs), flush=True)


if __name__ == "__main__":
    main()
