#!/usr/bin/env python3
"""Times `qcrypt --each --output-dir` on many small files against `cp -r` and `rsync -a`.

Build with `cargo build --release` first, and run it on an otherwise idle machine. It needs rsync
and GNU time. qcrypt waits until its files are on the disk, so `cp` is followed by a sync.

With `--idle --files 100000`, the ratio should stay under 2 and the memory under 64 MiB.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IDLE = "encrypt --update --delete, with nothing to do"


def timed(script: str) -> tuple[float, int]:
    """Seconds on the clock, with no earlier writes still on their way, and peak memory in KiB."""
    os.sync()
    start = time.perf_counter()
    subprocess.run(["/usr/bin/time", "-f", "%M", "-o", "memory", "sh", "-ec", script], check=True)
    return time.perf_counter() - start, int(Path("memory").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=ROOT / "target/release/qcrypt")
    parser.add_argument("--folder", type=Path, help="where to work (default: the temporary folder)")
    parser.add_argument("--files", type=int, default=10_000)
    parser.add_argument("--per-folder", type=int, default=1000)
    parser.add_argument("--idle", action="store_true", help="time only the update that has nothing to do")
    parser.add_argument("--bytes", type=int, default=4096)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--keygen", default="", help="flags for the key, such as --keygen='--order 256'")
    args = parser.parse_args()
    os.environ["QCRYPT"] = str(args.qcrypt.resolve())
    encrypt, decrypt = (f'"$QCRYPT" {verb} -qk key --each' for verb in ("encrypt", "decrypt"))
    # Every run writes new folders, since deleting many files slows what comes next.
    theirs = {"cp -r and sync": "cp -r files cp{n}; sync -f cp{n}", "rsync -a": "rsync -a files synced"}
    ours = {
        "encrypt": f"{encrypt} files --output-dir sealed{{n}}",
        IDLE: f"{encrypt} files --output-dir sealed{{n}} --update --delete",
        "decrypt": f"{decrypt} sealed{{n}}/files --output-dir opened{{n}}",
    }
    peers = ["cp -r and sync", "rsync -a", "cp -r and sync"]
    results: dict[str, list[tuple[float, int]]] = defaultdict(list)

    with tempfile.TemporaryDirectory(dir=args.folder) as scratch:
        os.chdir(scratch)
        os.environ["XDG_CACHE_HOME"] = str(Path("cache").resolve())
        for number in range(args.files):
            path = Path("files", str(number // args.per_folder), str(number))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(os.urandom(args.bytes))
        timed(f'"$QCRYPT" keygen -qo key {args.keygen}; {theirs["rsync -a"]}')
        if args.idle:
            timed(ours["encrypt"].format(n=0))
            ours, theirs, peers = {IDLE: ours[IDLE].format(n=0)}, {"rsync -a": theirs["rsync -a"]}, ["rsync -a"]
        for run in range(args.runs):
            for name, script in (ours | theirs if run % 2 else theirs | ours).items():
                results[name].append(timed(script.format(n=run)))
        timed(f"{decrypt} --check sealed0/files --output-dir ." if args.idle else "diff -r files opened0/files")

    def median(name: str) -> float:
        return statistics.median(seconds for seconds, _ in results[name])

    print(f"{args.files} files of {args.bytes} bytes, medians of {args.runs} runs\n")
    print("| work | time | peer | its time | ratio of times | peak memory |\n" + "| --- " * 6 + "|")
    for name, peer in zip(ours, peers, strict=True):
        memory = max(size for _, size in results[name]) / 1024
        print(
            f"| {name} | {median(name):.2f} s | {peer} | {median(peer):.2f} s "
            f"| {median(name) / median(peer):.2f} | {memory:.0f} MiB |"
        )


if __name__ == "__main__":
    main()
