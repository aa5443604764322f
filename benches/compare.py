#!/usr/bin/env python3
"""Times qcrypt against its peers, whole process, and prints a Markdown table.

Needs Linux, age, hyperfine, openssl and GNU time, and five times --mib in --scratch. The commands
of a comparison take turns, and each figure is a median.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

OPENSSL: str = f"openssl enc -aes-256-ctr -K {'5a' * 32} -iv {'a5' * 16}"
AGE: dict[str, str] = {"encrypt": "age -R age.pub plain", "decrypt": "age -d -i age.key plain.age"}

# The name, the flags of keygen, the flags of encrypt and decrypt, and the back end.
CASES: list[tuple[str, str, str, str]] = [
    ("default", "", "", ""),
    ("one thread", "", "--threads 1", ""),
    ("AVX2", "", "", "avx2"),
    ("portable", "", "", "portable"),
    ("armor", "", "-a", ""),
    ("--encoding bytes", "--encoding bytes", "", ""),
    ("p = 257", "--prime 257", "", ""),
    ("p = 65537", "--prime 65537", "", ""),
    ("p = 2^31-1", f"--prime {2**31 - 1}", "", ""),
    ("p = 2^61-1", f"--prime {2**61 - 1}", "", ""),
    ("tables of order 256", "--order 256", "", ""),
    ("--raw", "", "--raw", ""),
]
DIRECTIONS: dict[str, str] = {"encrypt": "plain", "decrypt": "plain.qcr"}

# Each peer's name and command.
Peers = dict[str, str]


@dataclass
class Row:
    """One kind of work against one peer. Each pair is encryption and then decryption."""

    work: str
    growth: float
    peer: str
    seconds: list[float]
    ratios: list[float]

    def __str__(self) -> str:
        times = [f"{s:.2f} s" if s > 0.1 else f"{s * 1000:.1f} ms" for s in self.seconds]
        cells = [f"{time}, {ratio:.2f}x" for time, ratio in zip(times, self.ratios, strict=True)]
        return f"| {self.work} | {self.growth:.2%} | {self.peer} | {' | '.join(cells)} |"


def shell(command: str) -> str:
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", command], check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout


def medians(commands: list[str], runs: int) -> list[float]:
    """The first round only warms up. A command's time depends on the one before, so the order turns."""
    times: list[list[float]] = [[] for _ in commands]
    for run in range(runs + 1):
        for command, own in list(zip(commands, times, strict=True))[:: -1 if run % 2 else 1]:
            Path("out").unlink(missing_ok=True)
            timer = ["hyperfine", "-N", "--runs=1", "--style=none", "--export-json=time.json", command]
            subprocess.run(timer, check=True)
            own.append(json.loads(Path("time.json").read_text())["results"][0]["median"])
    return [statistics.median(own[1:]) for own in times]


def compare(work: str, qcrypt: str, flags: str, peers: Callable[[str], Peers], runs: int) -> None:
    growth = Path("plain.qcr").stat().st_size / Path("plain").stat().st_size - 1
    rows = [Row(work, growth, name, [], []) for name in peers("encrypt")]
    for direction, source in DIRECTIONS.items():
        ours, *theirs = medians(
            [f"{qcrypt} {direction} -k key.toml {flags} {source}", *peers(direction).values()], runs
        )
        for row, seconds in zip(rows, theirs, strict=True):
            row.seconds.append(ours)
            row.ratios.append(seconds / ours)
    print(*rows, sep="\n", flush=True)


def prepare(qcrypt: str, keygen: str, flags: str) -> None:
    """Makes a key and the ciphertexts, and checks that the work to be timed is right."""
    shell(f"{qcrypt} keygen {keygen} --force -o key.toml; rm -f plain.qcr plain.age out")
    shell(f"{qcrypt} encrypt -k key.toml {flags} -o plain.qcr plain")
    shell(f"{qcrypt} decrypt -k key.toml {flags} plain.qcr | cmp - plain")
    shell(f"age {'-a' if flags == '-a' else ''} -R age.pub -o plain.age plain")


def peers_in_memory(case: str, direction: str) -> Peers:
    if case == "armor":
        return {"age -a": AGE[direction].replace("-R", "-a -R")}
    openssl = {"openssl": f"{OPENSSL} -{direction[0]} -in plain"}
    return {"age": AGE[direction]} | (openssl if case in ("default", "--encoding bytes") else {})


def peers_to_file(direction: str) -> Peers:
    return {"dd": "dd bs=256K if=plain of=out", "age": AGE[direction].replace("age ", "age -o out ", 1)}


def in_memory(qcrypt: str, only: str, runs: int) -> None:
    for name, keygen, flags, backend in CASES:
        if only in name:
            program = f"env QCRYPT_BACKEND={backend} {qcrypt}"
            prepare(program, keygen, flags)
            compare(name, program, flags, partial(peers_in_memory, name), runs)


def file_to_file(qcrypt: str, runs: int) -> None:
    prepare(qcrypt, "", "")
    compare("file to file", qcrypt, "-o out", peers_to_file, runs)


def small_file(qcrypt: str, runs: int) -> None:
    os.truncate("plain", 1024)
    prepare(qcrypt, "", "")
    compare("1 KiB", qcrypt, "", partial(peers_in_memory, "1 KiB"), runs)


def through_pipe(command: str, source: str) -> tuple[float, float]:
    """The seconds that a command takes when fed through a pipe, and its peak memory in MiB."""
    start = time.perf_counter()
    shell(f"{source} | /usr/bin/time -o peak -f %M {command} > /dev/null")
    return time.perf_counter() - start, int(Path("peak").read_text()) / 1024


def long_pipe(qcrypt: str, mib: int, runs: int) -> list[str]:
    shell(f"{qcrypt} keygen --force -o key.toml")
    encrypt, decrypt = (f"{qcrypt} {direction} -k key.toml" for direction in ("encrypt", "decrypt"))
    lines = ["", "| through a pipe | size | rate | peak memory |", "| --- | --- | --- | --- |"]
    for name, command, before in (("encrypt", encrypt, ""), ("decrypt, fed by encrypt", decrypt, f"| {encrypt}")):
        rounds = [[through_pipe(command, f"cat{' plain' * n} {before}") for n in (1, 10)] for _ in range(runs)]
        for n, results in zip((1, 10), zip(*rounds, strict=True), strict=True):
            rate = n * mib * 2**20 / statistics.median(seconds for seconds, _ in results) / 1e9
            peak = max(memory for _, memory in results)
            lines.append(f"| {name} | {n * mib / 1024:g} GiB | {rate:.2f} GB/s | {peak:.1f} MiB |")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=Path(__file__).parent.parent / "target/release/qcrypt")
    parser.add_argument("--scratch", default="/dev/shm", help="a folder in memory")
    parser.add_argument("--mib", type=int, default=1024, help="the size of the data")
    parser.add_argument("--runs", type=int, default=9)
    parser.add_argument("--only", default="", help="only the rows whose name contains this")
    args = parser.parse_args()
    program = args.qcrypt.resolve()
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        os.chdir(scratch)
        Path("qcrypt").symlink_to(program)
        qcrypt = "./qcrypt -q"
        shell(f"head -c {args.mib}M /dev/urandom > plain; age-keygen -o age.key 2> /dev/null")
        shell("age-keygen -y age.key > age.pub")
        print("| work | growth | peer | encrypt | decrypt |\n" + "| --- " * 5 + "|")
        in_memory(qcrypt, args.only, args.runs)
        if args.only in "file to file":
            file_to_file(qcrypt, args.runs)
        pipes = long_pipe(qcrypt, args.mib, min(args.runs, 3)) if args.only in "through a pipe" else []
        if args.only in "1 KiB":
            small_file(qcrypt, 20 * args.runs)
        print(*pipes, sep="\n")


if __name__ == "__main__":
    main()
