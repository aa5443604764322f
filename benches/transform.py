#!/usr/bin/env -S python3 -B
"""Times `qcrypt transform` against the loop in markovski.c, whole process, and prints a Markdown table.

Both take the same 4 million symbols through 80 e-rounds of order 4. The loop reads and writes bytes,
while qcrypt reads and prints a list in text. Needs hyperfine and a C compiler.
"""

import argparse
import os
import random
import tempfile
from pathlib import Path

from compare import medians, shell
from tables import HERE, write_table

SYMBOLS: int = 4_000_000
ROUNDS: int = 80
LOOP: str = f"./markovski table 2 {ROUNDS} < plain"
TRANSFORM: str = "./qcrypt transform --table table.txt --rounds-file rounds"
# Each row's name and arguments.
CASES: dict[str, str] = {
    "a list with spaces": "spaced.txt",
    "digits run together": "packed.txt",
    "a list with commas": "commas.txt",
    "`--inverse`": "--inverse result.txt",
}


def prepare() -> None:
    """Writes the inputs, and checks that both programs give the same symbols."""
    write_table(4)
    plain = random.randbytes(SYMBOLS // 4)
    digits = [str(byte >> low & 3) for byte in plain for low in (0, 2, 4, 6)]
    Path("plain").write_bytes(plain)
    Path("spaced.txt").write_text(" ".join(digits) + "\n")
    Path("packed.txt").write_text("".join(digits) + "\n")
    Path("commas.txt").write_text(",".join(digits) + "\n")
    Path("rounds").write_text("e:0\n" * ROUNDS)
    shell(f"{LOOP} > result")
    Path("result.txt").write_text(" ".join(map(str, Path("result").read_bytes())) + "\n")
    for name in ("spaced.txt", "packed.txt", "commas.txt"):
        shell(f"{TRANSFORM} {name} | cmp - result.txt")
    shell(f"{TRANSFORM} --inverse result.txt | cmp - spaced.txt")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=HERE.parent / "target/release/qcrypt")
    parser.add_argument("--runs", type=int, default=7)
    args = parser.parse_args()
    program = args.qcrypt.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("qcrypt").symlink_to(program)
        shell(f"cc -O2 -o markovski '{HERE}/markovski.c'")
        prepare()
        commands = [f"{TRANSFORM} {arguments}" for arguments in CASES.values()]
        loop, *times = medians([f"sh -c 'exec {LOOP}'", *commands], args.runs)
        print("| input | `transform` | the loop | ratio |\n| --- | --- | --- | --- |")
        for name, seconds in zip(CASES, times, strict=True):
            print(f"| {name} | {seconds * 1000:.0f} ms | {loop * 1000:.0f} ms | {loop / seconds:.1f}x |")


if __name__ == "__main__":
    main()
