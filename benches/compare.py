#!/usr/bin/env python3
"""Times qcrypt against its peers, whole process, and prints a Markdown table.

Needs Linux, age 1.3, rage, hyperfine, openssl and GNU time, and five times --mib in --scratch. The
commands of a comparison are interleaved, and each figure is a median.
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

QCRYPT: str = "./qcrypt -q"
OPENSSL: str = f"openssl enc -aes-256-ctr -K {'5a' * 32} -iv {'a5' * 16}"
AGE: dict[str, str] = {"encrypt": "age -R age.pub plain", "decrypt": "age -d -i age.key plain.age"}
HAS_AVX512: bool = "avx512bw" in Path("/proc/cpuinfo").read_text()
# The variables that force each back end. For AVX2 they also hide AVX-512 from aws-lc and glibc.
BACKENDS: dict[str, str] = {
    "": "QCRYPT_BACKEND=",
    "avx2": "QCRYPT_BACKEND=avx2 OPENSSL_ia32cap=':~0xC0230000' GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX512F,-AVX512VL",
    "portable": "QCRYPT_BACKEND=portable",
}

# The name, the flags of keygen, the flags of encrypt and decrypt, and the back end.
CASES: list[tuple[str, str, str, str]] = [
    ("default", "", "", ""),
    ("one thread", "", "--threads 1", ""),
    ("portable", "", "", "portable"),
    ("armor", "", "-a", ""),
    ("`--encoding bytes`", "--encoding bytes", "", ""),
    ("homophonic", "--encoding homophonic", "", ""),
    ("p = 257", "--prime 257", "", ""),
    ("p = 65537", "--prime 65537", "", ""),
    ("p = 2^31-1", f"--prime {2**31 - 1}", "", ""),
    ("p = 2^61-1", f"--prime {2**61 - 1}", "", ""),
    ("order 256", "--order 256", "", ""),
    ("`--raw`", "", "--raw", ""),
    ("file to file", "", "", ""),
]
if HAS_AVX512:
    CASES += [
        ("AVX2", "", "", "avx2"),
        ("AVX2, one thread", "", "--threads 1", "avx2"),
        ("AVX2, homophonic", "--encoding homophonic", "", "avx2"),
        ("AVX2, order 256", "--order 256", "", "avx2"),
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
    """The first round only warms up. A command's time depends on the one before, so the order alternates."""
    times: list[list[float]] = [[] for _ in commands]
    for run in range(runs + 1):
        for command, own in list(zip(commands, times, strict=True))[:: -1 if run % 2 else 1]:
            Path("out").unlink(missing_ok=True)
            timer = ["hyperfine", "-N", "--runs=1", "--style=none", "--export-json=time.json", command]
            subprocess.run(timer, check=True)
            own.append(json.loads(Path("time.json").read_text())["results"][0]["median"])
    return [statistics.median(own[1:]) for own in times]


def invocation(qcrypt: str, direction: str, flags: str) -> str:
    return f"{qcrypt} {direction} -k key.toml {flags} {DIRECTIONS[direction]}"


def compare(work: str, qcrypt: str, flags: str, peers: Callable[[str], Peers], runs: int) -> None:
    growth = Path("plain.qcr").stat().st_size / Path("plain").stat().st_size - 1
    rows = [Row(work, growth, name, [], []) for name in peers("encrypt")]
    for direction in DIRECTIONS:
        ours, *theirs = medians([invocation(qcrypt, direction, flags), *peers(direction).values()], runs)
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


def make_age_key() -> None:
    """Some builds of age print no version, but only 1.3 and later have post-quantum keys."""
    if subprocess.run(["age-keygen", "-pq"], capture_output=True).returncode != 0:
        raise SystemExit("age 1.3 or later must be first in PATH; conda-forge has it")
    shell("age-keygen -o age.key 2> /dev/null; age-keygen -y age.key > age.pub")


def peers_in_memory(case: str, direction: str) -> Peers:
    if case == "armor":
        return {"`age -a`": AGE[direction].replace("-R", "-a -R")}
    peers = {"age": AGE[direction]}
    if case in ("default", "one thread", "1 KiB"):
        peers["rage"] = f"r{AGE[direction]}"
    if case == "default":
        peers["openssl"] = f"{OPENSSL} -{direction[0]} -in plain"
    return peers


def peers_to_file(direction: str) -> Peers:
    return {"dd": "dd bs=256K if=plain of=out", "age": AGE[direction].replace("age ", "age -o out ", 1)}


def measure(work: str, keygen: str, flags: str, backend: str, runs: int) -> None:
    """With --against, the only peer is the other build."""
    qcrypt = f"env {BACKENDS[backend]} {QCRYPT}"
    prepare(qcrypt, keygen, flags)
    peers: Callable[[str], Peers] = partial(peers_in_memory, work)
    if work == "file to file":
        flags, peers = "-o out", peers_to_file

    def other_build(direction: str) -> Peers:
        return {"other build": invocation(qcrypt.replace("./qcrypt", "./other"), direction, flags)}

    compare(work, qcrypt, flags, other_build if Path("other").exists() else peers, runs)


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
    parser.add_argument("--only", action="append", help="only the rows whose name contains this; may be repeated")
    parser.add_argument("--against", type=Path, help="another build of qcrypt, to take the place of the peers")
    args = parser.parse_args()
    names = [case[0] for case in CASES] + ["through a pipe", "1 KiB"]
    if unknown := [part for part in args.only or [] if not any(part in name for name in names)]:
        parser.error(f"no row has {unknown[0]!r} in its name; the rows are {', '.join(names)}")
    chosen = {name for name in names for part in args.only or [""] if part in name}
    builds = {"qcrypt": args.qcrypt, "other": args.against}
    programs = {name: path.resolve(strict=True) for name, path in builds.items() if path}
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        os.chdir(scratch)
        for name, program in programs.items():
            Path(name).symlink_to(program)
        make_age_key()
        shell(f"head -c {args.mib}M /dev/urandom > plain")
        print("| work | growth | peer | encrypt | decrypt |\n" + "| --- " * 5 + "|")
        for case in CASES:
            if case[0] in chosen:
                measure(*case, args.runs)
        pipes = long_pipe(QCRYPT, args.mib, min(args.runs, 3)) if "through a pipe" in chosen else []
        if "1 KiB" in chosen:
            os.truncate("plain", 1024)
            measure("1 KiB", "", "", "", 20 * args.runs)
        print(*pipes, sep="\n")


if __name__ == "__main__":
    main()
