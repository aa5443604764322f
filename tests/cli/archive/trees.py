"""Makes seeded random trees, describes trees exactly, and runs Python's tarfile as a peer."""

import hashlib
import os
import random
import stat
import sys
import tarfile

PIECES = [b"a", b"B", b"b", b" ", b"-", b".x", b"\n", b"\\", b"\x1b[2J", b"\xff\xe9", "é漢".encode(), b"n" * 45]
SIZES = [0, 1, 511, 512, 513, 5000, 130_848 - 1536, 130_848, 300_000]
TIMES = [0, 1, -1_500_000_000, 1_234_567_890_123_456_789, 1_700_000_000 * 10**9, 2**33 * 10**9 + 5]


def make(path: bytes, rng: random.Random, depth: int) -> None:
    def name() -> bytes:
        return b"".join(rng.choices(PIECES, k=rng.randint(1, 5)))

    kind = "folder" if depth == 0 else rng.choice(["file", "file", "link"] + ["folder"] * (depth < 4))
    if kind == "folder":
        os.mkdir(path)
        for child in sorted({name() for _ in range(12 if depth == 0 else rng.randint(0, 6))}):
            make(path + b"/" + child, rng, depth + 1)
        os.chmod(path, rng.choice([0o755, 0o700, 0o555, 0o1777, 0o750]))
    elif kind == "file":
        with open(path, "wb") as file:
            file.write(rng.randbytes(rng.choice(SIZES)))
        os.chmod(path, 0o400 | rng.randrange(0o1000))
    else:
        os.symlink(rng.choice([b"", b"../", b"/nowhere//", b"./"]) + name() + rng.choice([b"", b"/"]), path)
    os.utime(path, ns=(0, rng.choice(TIMES)), follow_symlinks=False)


def describe(path: bytes, name: bytes, grain: int) -> None:
    """Times are given in units of `grain` nanoseconds, or not at all if that is 0."""
    found = os.lstat(path)
    content = b""
    if stat.S_ISREG(found.st_mode):
        with open(path, "rb") as file:
            content = hashlib.sha256(file.read()).digest()
    elif stat.S_ISLNK(found.st_mode):
        content = os.readlink(path)
    print(name, stat.filemode(found.st_mode), grain and found.st_mtime_ns // grain, content)
    if stat.S_ISDIR(found.st_mode):
        for child in sorted(os.listdir(path)):
            describe(path + b"/" + child, name + b"/" + child, grain)


def main() -> None:
    match sys.argv[1:]:
        case ["make", path, seed]:
            make(os.fsencode(path), random.Random(seed), 0)
        case ["describe", path, grain]:
            describe(os.fsencode(path), b"", int(grain))
        case ["create", path, form]:
            with tarfile.open(fileobj=sys.stdout.buffer, mode="w|", format=getattr(tarfile, form)) as archive:
                archive.add(path)
        case ["extract", path]:
            with tarfile.open(fileobj=sys.stdin.buffer, mode="r|") as archive:
                archive.extraction_filter = lambda member, _: member
                archive.extractall(path)
            sys.stdin.buffer.read()
        case _:
            sys.exit("unknown command")


if __name__ == "__main__":
    main()
