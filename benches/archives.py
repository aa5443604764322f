#!/usr/bin/env python3
"""Times `qcrypt pack` and `unpack` against tar piped through age, and measures their memory.

Build with `cargo build --release` first, and run it on an otherwise idle machine. It needs Linux,
age, GNU tar and GNU time. qcrypt waits until its files are on the disk, so every command is
followed by a sync. The commands take turns, and each time is a median.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACK = '"$QCRYPT" pack -qk key'
UNPACK = '"$QCRYPT" unpack -qk key'


def shell(script: str) -> str:
    return subprocess.check_output(["bash", "-eo", "pipefail", "-c", script], text=True)


def timed(script: str) -> float:
    os.sync()
    start = time.perf_counter()
    shell(f"{script}; sync -f .")
    return time.perf_counter() - start


def compare(label: str, source: Path, runs: int, keep: bool) -> None:
    """Deleting many files slows what comes next, so with `keep` the restored ones stay."""
    os.environ["PARENT"], os.environ["NAME"] = str(source.parent), source.name
    pairs = {
        "pack": (f'{PACK} "$PARENT/$NAME" -o a.qcr', 'tar -cf - -C "$PARENT" "$NAME" | age -R age.pub -o a.age'),
        "unpack": (f"{UNPACK} a.qcr --output-dir $OUT", "mkdir $OUT; age -d -i age.key a.age | tar -xf - -C $OUT"),
    }
    cells = []
    for work, scripts in pairs.items():
        times: list[list[float]] = [[], []]
        # The first round only warms up, and proves the result.
        for run in range(runs + 1):
            for side in (0, 1)[:: -1 if run % 2 else 1]:
                os.environ["OUT"] = f"out-{run}-{side}"
                if work == "pack":
                    Path(("a.qcr", "a.age")[side]).unlink(missing_ok=True)
                times[side].append(timed(scripts[side]))
                if work == "unpack" and run == 0:
                    shell('diff -r --no-dereference "$PARENT/$NAME" "$OUT/$NAME"')
                if not keep:
                    shell("rm -rf $OUT")
        ours, theirs = (statistics.median(own[1:]) for own in times)
        cells.append(f"{ours:.2f} s, {theirs / ours:.2f}x")
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def bytes_read(script: str) -> int:
    """A process's count includes the children that it has waited for."""
    return int(shell(f"{script} > /dev/null; grep rchar /proc/$$/io").split()[1])


def peak_mib(script: str) -> str:
    shell(f"/usr/bin/time -f %M -o memory {script} > /dev/null")
    return f"{int(Path('memory').read_text()) / 1024:.0f} MiB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=ROOT / "target/release/qcrypt")
    parser.add_argument("--folder", type=Path, help="where to work (default: the temporary folder)")
    parser.add_argument("--tree", type=Path, default=Path.home() / ".cargo/registry/src", help="a real tree")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", choices=["large", "tree", "memory", "huge"], help="huge is a file past 8 GiB")
    args = parser.parse_args()
    os.environ["QCRYPT"], tree = str(args.qcrypt.resolve()), args.tree.resolve()
    parts = [args.only] if args.only else ["large", "tree", "memory"]

    with tempfile.TemporaryDirectory(dir=args.folder) as scratch:
        os.chdir(scratch)
        shell('"$QCRYPT" keygen -qo key; age-keygen -o age.key 2> /dev/null; age-keygen -y age.key > age.pub')
        print(f"Speed as a multiple of tar through age {shell('age --version').strip()}\n")
        print("| data | pack | unpack |\n| --- | --- | --- |")
        notes = []
        if "large" in parts:
            shell("mkdir large; for n in 1 2 3 4; do head -c 256M /dev/urandom > large/$n; done")
            compare("1 GiB in 4 files", Path("large").resolve(), args.runs, keep=False)
            share = bytes_read(f"{UNPACK} --list a.qcr") / Path("a.qcr").stat().st_size
            notes.append(f"Listing the 1 GiB reads {share:.2%} of it.")
        if "tree" in parts:
            sizes = [path.lstat().st_size for path in tree.rglob("*") if not path.is_dir()]
            compare(f"{len(sizes):,} files, {sum(sizes) >> 20} MiB", tree, args.runs, keep=True)
        if "memory" in parts:
            for number in range(100_000):
                path = Path("many", f"folder-{number // 1000}", f"a-file-with-the-number-{number}.txt")
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(str(number))
            peaks = [peak_mib(it) for it in (f"{PACK} many -o m.qcr", f"{UNPACK} m.qcr --output-dir m")]
            listing = peak_mib(f"{UNPACK} --list --json m.qcr")
            notes.append(f"With 100,000 files, pack takes {peaks[0]}, unpack {peaks[1]} and --list {listing}.")
        if "huge" in parts:
            shell(f"truncate -s 8G huge; echo end >> huge; {PACK} huge | {UNPACK} --output-dir h; cmp huge h/huge")
            shell(f'{PACK} huge | "$QCRYPT" decrypt -k key | tar -xOf - | cmp - huge')
            notes.append("A file past 8 GiB came back whole through unpack and through tar.")
        print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
