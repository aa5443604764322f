#!/usr/bin/env python3
"""Times qcrypt against its peers, whole process, and prints a Markdown table.

Needs Linux, age, hyperfine, openssl, gpg and GNU time, and six times --mib in --scratch. rage joins
in if it is installed. The commands of a comparison take turns, and each figure is a median.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

OPENSSL: str = f"openssl enc -aes-256-ctr -K {'5a' * 32} -iv {'a5' * 16}"
GPG: str = "gpg --homedir gnupg --batch --yes -q --no-symkey-cache --pinentry-mode loopback --passphrase x"
AGE: dict[str, str] = {"encrypt": "age -R age.pub plain", "decrypt": "age -d -i age.key plain.age"}

# The name, the flags of keygen, the flags of encrypt and decrypt, the back end, and the least
# speed relative to age that is aimed for.
CASES: list[tuple[str, str, str, str, float | None]] = [
    ("sealed", "", "", "", 2),
    ("sealed, one thread", "", "--threads 1", "", 1),
    ("sealed, AVX2", "", "", "avx2", 1),
    ("sealed, portable", "", "", "portable", None),
    ("sealed, dense", "--encoding dense", "", "", 1),
    ("raw", "", "--raw", "", 1),
    ("p = 257", "--prime 257", "", "", 0.5),
    ("p = 65537", "--prime 65537", "", "", 0.5),
    ("p = 2^31-1", f"--prime {2**31 - 1}", "", "", 0.5),
    ("p = 2^61-1", f"--prime {2**61 - 1}", "", "", 0.5),
    ("width 4", "--width 4", "", "", 0.5),
    ("tables of order 256", "--order 256", "", "", 0.5),
]


@dataclass
class Row:
    work: str
    seconds: float
    peer: str
    peer_seconds: float
    target: float | None

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds

    def __str__(self) -> str:
        target = "" if self.target is None else f"{self.target:g}x"
        if self.target is not None and self.ratio < self.target:
            target += ", missed"
        times = [f"{s:.2f} s" if s > 0.1 else f"{s * 1000:.1f} ms" for s in (self.seconds, self.peer_seconds)]
        return f"| {self.work} | {times[0]} | {self.peer} | {times[1]} | {self.ratio:.2f}x | {target} |"


def shell(command: str) -> str:
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", command], check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout


def compare(work: str, ours: str, peers: list[tuple[str, str, float | None]], runs: int) -> list[Row]:
    """Each peer is a name, a command and a target. The first round only warms up."""
    commands = [ours] + [command for _, command, _ in peers]
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(runs + 1):
        for command, own in zip(commands, times):
            Path("out").unlink(missing_ok=True)
            timer = ["hyperfine", "-N", "--runs=1", "--style=none", "--export-json=time.json", command]
            subprocess.run(timer, check=True)
            own.append(json.loads(Path("time.json").read_text())["results"][0]["median"])
    medians = [statistics.median(own[1:]) for own in times]
    rows = [Row(work, medians[0], name, seconds, target) for (name, _, target), seconds in zip(peers, medians[1:])]
    print(*rows, sep="\n", flush=True)
    return rows


def prepare(qcrypt: str, keygen: str, flags: str) -> None:
    """Makes a key and a ciphertext, and checks that the work to be timed is right."""
    shell(f"{qcrypt} keygen {keygen} --force -o key.toml; rm -f plain.qcr out")
    shell(f"{qcrypt} encrypt -k key.toml {flags} -o plain.qcr plain")
    shell(f"{qcrypt} decrypt -k key.toml {flags} plain.qcr | cmp - plain")


def in_memory(qcrypt: str, only: str, runs: int) -> list[Row]:
    rows: list[Row] = []
    for name, keygen, flags, backend, target in CASES:
        if only not in name:
            continue
        program = f"env QCRYPT_BACKEND={backend} {qcrypt}"
        prepare(program, keygen, flags)
        for direction, source in (("encrypt", "plain"), ("decrypt", "plain.qcr")):
            peers = [("age", AGE[direction], target)]
            if name == "sealed":
                peers.append(("openssl", f"{OPENSSL} -{direction[0]} -in plain", 1.5))
            rows += compare(f"{name}: {direction}", f"{program} {direction} -k key.toml {flags} {source}", peers, runs)
    return rows


def file_to_file(qcrypt: str, runs: int) -> None:
    prepare(qcrypt, "", "")
    gpg = f"{GPG} --compress-algo none --s2k-count 1024 -c"
    shell(f"mkdir -m 700 gnupg; {gpg} -o plain.gpg plain")
    for direction, source in (("encrypt", "plain"), ("decrypt", "plain.qcr")):
        age = AGE[direction].replace("age ", "age -o out ", 1)
        peers: list[tuple[str, str, float | None]] = [
            ("dd", "dd bs=256K if=plain of=out", 0.9),
            ("age", age, 1),
            ("openssl", f"{OPENSSL} -{direction[0]} -in plain -out out", 1),
            ("gpg", f"{gpg} -o out plain" if direction == "encrypt" else f"{GPG} -o out -d plain.gpg", 1),
        ]
        if shutil.which("rage"):
            peers.append(("rage", f"r{age}", 1))
        compare(f"file to file: {direction}", f"{qcrypt} {direction} -k key.toml -o out {source}", peers, runs)
    shell("gpgconf --homedir gnupg --kill gpg-agent; rm -f plain.gpg out")


def small_file(qcrypt: str, runs: int) -> None:
    shell(f"head -c 1024 plain > small; {qcrypt} keygen --force -o key.toml")
    shell(f"{qcrypt} encrypt -k key.toml -o small.qcr small; age -R age.pub -o small.age small")
    for direction, source in (("encrypt", "small"), ("decrypt", "small.qcr")):
        peers: list[tuple[str, str, float | None]] = [("age", AGE[direction].replace("plain", "small"), 1)]
        compare(f"1 KiB: {direction}", f"{qcrypt} {direction} -k key.toml {source}", peers, runs)


def through_pipe(command: str, source: str) -> tuple[float, float]:
    """The seconds that a command takes when fed through a pipe, and its peak memory in MiB."""
    start = time.perf_counter()
    shell(f"{source} | /usr/bin/time -o peak -f %M {command} > /dev/null")
    return time.perf_counter() - start, int(Path("peak").read_text()) / 1024


def long_pipe(qcrypt: str, mib: int, runs: int) -> None:
    shell(f"{qcrypt} keygen --force -o key.toml")
    encrypt, decrypt = (f"{qcrypt} {direction} -k key.toml" for direction in ("encrypt", "decrypt"))
    print("\n| through a pipe | size | rate | peak memory |\n| --- | --- | --- | --- |")
    for name, command, before in (("encrypt", encrypt, ""), ("decrypt, fed by encrypt", decrypt, f"| {encrypt}")):
        rounds = [[through_pipe(command, f"cat{' plain' * n} {before}") for n in (1, 10)] for _ in range(runs)]
        for n, results in zip((1, 10), zip(*rounds)):
            rate = n * mib * 2**20 / statistics.median(seconds for seconds, _ in results) / 1e9
            peak = max(memory for _, memory in results)
            print(f"| {name} | {n * mib / 1024:g} GiB | {rate:.2f} GB/s | {peak:.1f} MiB |", flush=True)


def chart(rows: list[Row]) -> str:
    """Bars of the speed relative to age."""
    rows = [row for row in rows if row.peer == "age"]
    left, height = 230, 70 + 20 * len(rows)
    scale = 440 / max(1.0, *(row.ratio for row in rows))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="730" height="{height}" font-family="sans-serif" font-size="13">',
        f'<rect width="730" height="{height}" fill="white"/>',
        f'<text x="{left}" y="22">Speed relative to age in the same direction; longer is faster</text>',
        f'<path d="M{left + scale:.0f} 32V{height - 28}" stroke="#222" stroke-dasharray="4 4"/>',
        f'<text x="{left + scale:.0f}" y="{height - 12}" text-anchor="middle">age</text>',
    ]
    for i, row in enumerate(rows):
        y, length = 38 + 20 * i, row.ratio * scale
        colour = "#1f6fb2" if row.work.endswith("encrypt") else "#7fb2dc"
        parts += [
            f'<text x="{left - 8}" y="{y + 12}" text-anchor="end">{row.work}</text>',
            f'<rect x="{left}" y="{y}" width="{length:.0f}" height="16" fill="{colour}"/>',
            f'<text x="{left + length + 6:.0f}" y="{y + 12}">{row.ratio:.2f}x</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=Path(__file__).parent.parent / "target/release/qcrypt")
    parser.add_argument("--scratch", default="/dev/shm", help="a folder in memory")
    parser.add_argument("--mib", type=int, default=1024, help="the size of the data")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", default="", help="only the rows whose name contains this")
    parser.add_argument("--chart", type=Path, help="write an SVG chart here")
    args = parser.parse_args()
    program, chart_path = args.qcrypt.resolve(), args.chart and args.chart.resolve()
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        os.chdir(scratch)
        Path("qcrypt").symlink_to(program)
        qcrypt = "./qcrypt -q"
        shell(f"head -c {args.mib}M /dev/urandom > plain; age-keygen -o age.key 2> /dev/null")
        shell("age-keygen -y age.key > age.pub; age -R age.pub -o plain.age plain")
        print("| work | qcrypt | peer | peer's time | speed ratio | target |\n" + "| --- " * 6 + "|")
        rows = in_memory(qcrypt, args.only, args.runs)
        if args.only in "file to file":
            file_to_file(qcrypt, args.runs)
        if args.only in "1 KiB":
            small_file(qcrypt, 20 * args.runs)
        if args.only in "through a pipe":
            long_pipe(qcrypt, args.mib, min(args.runs, 3))
    if chart_path and rows:
        chart_path.write_text(chart(rows))


if __name__ == "__main__":
    main()
