#!/usr/bin/env python3
"""Checks that a release build runs the same instructions for different plaintexts of one length.

Each run is followed from its first read of the data to its write, on one thread. Stepping with
ptrace gives the address of every instruction, on any back end. Valgrind's Lackey adds the address
of every load and store, but hides AVX-512 and VAES, so under it AES-GCM always comes from aws-lc. A back
end that the processor lacks is skipped. Needs x86-64 Linux and valgrind.

Keys whose tables are looked up in memory must come out as different under Lackey. That is every
table on the portable back end, and on the others any of more than 256 entries.
"""

import argparse
import ctypes
import hashlib
import itertools
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

TRACE_ME, PEEK_USER, CONTINUE, SINGLE_STEP, NEXT_CALL = 0, 3, 7, 9, 24
# Offsets in struct user, and the numbers of system calls.
CALL_REGISTER, INSTRUCTION_REGISTER = 120, 128
WRITE, SEEK, PREAD64 = 1, 8, 17
NO_RANDOM_ADDRESSES = 0x40000

libc: ctypes.CDLL = ctypes.CDLL(None)
libc.ptrace.argtypes = [ctypes.c_long] * 4
libc.ptrace.restype = ctypes.c_long

Tracer = Callable[[list[str]], Iterator[bytes]]


def stepped(command: list[str]) -> Iterator[bytes]:
    child = os.fork()
    if child == 0:
        libc.personality(NO_RANDOM_ADDRESSES)
        libc.ptrace(TRACE_ME, 0, 0, 0)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.execv(command[0], command)
    # The loader reads by position too, but only qcrypt seeks first.
    awaited = [SEEK, PREAD64, WRITE]
    while os.WIFSTOPPED(status := os.waitpid(child, 0)[1]):
        if libc.ptrace(PEEK_USER, child, CALL_REGISTER, 0) == awaited[0]:
            del awaited[0]
        if len(awaited) == 1:
            yield b"%x " % libc.ptrace(PEEK_USER, child, INSTRUCTION_REGISTER, 0)
        libc.ptrace([CONTINUE, SINGLE_STEP, NEXT_CALL, NEXT_CALL][len(awaited)], child, 0, 0)
    assert status == 0


def lackey(command: list[str]) -> Iterator[bytes]:
    tool = ["valgrind", "--tool=lackey", "--trace-mem=yes", "--trace-syscalls=yes"]
    awaited = [b"sys_lseek", b"sys_pread64", b"sys_write"]
    with subprocess.Popen([*tool, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        assert run.stderr is not None
        for line in run.stderr:
            if awaited and awaited[0] in line:
                del awaited[0]
            elif len(awaited) == 1 and line.startswith((b"I ", b" L", b" S", b" M")):
                yield line
    assert run.returncode == 0


TRACERS: dict[str, list[Tracer]] = {"avx512": [stepped], "avx2": [stepped, lackey], "portable": [lackey]}
# The flag in /proc/cpuinfo that each back end needs.
NEEDS: dict[str, str] = {"avx512": "avx512bw", "avx2": "avx2", "portable": "sse2"}


def digest(trace: Iterator[bytes]) -> tuple[int, str]:
    state, count = hashlib.sha256(), 0
    for entry in trace:
        state.update(entry)
        count += 1
    return count, state.hexdigest()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", type=Path, default=Path(__file__).parent.parent / "target/release/qcrypt")
    parser.add_argument("--encodings", nargs="+", default=["tight", "bytes"])
    parser.add_argument("--bytes", type=int, default=5003, help="the length of the plaintexts")
    parser.add_argument("--backends", nargs="+", default=list(TRACERS), choices=TRACERS)
    parser.add_argument("--keygen", default="", help="flags for keygen, as in --keygen='--order 16'")
    args = parser.parse_args()
    qcrypt, failed = str(args.qcrypt.resolve()), False
    texts = [bytes(args.bytes), random.Random(1).randbytes(args.bytes)]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        subprocess.run([qcrypt, "keygen", *args.keygen.split(), "-o", "key"], check=True)
        for backend in args.backends:
            os.environ["QCRYPT_BACKEND"] = backend
            if NEEDS[backend] not in Path("/proc/cpuinfo").read_text().split():
                print(f"{backend}: SKIPPED, as this processor lacks it", flush=True)
                continue
            for tracer, encoding in itertools.product(TRACERS[backend], args.encodings):
                flags = ["-k", "key", "--threads", "1", "--encoding", encoding]
                for direction, source in (("encrypt", "plain"), ("decrypt", "sealed")):
                    traces = set()
                    for text in texts:
                        Path("plain").write_bytes(text)
                        subprocess.run([qcrypt, "encrypt", *flags, "-fo", "sealed", "plain"], check=True)
                        traces.add(digest(tracer([qcrypt, direction, *flags, source])))
                    counts = [count for count, _ in traces]
                    same = len(traces) == 1 and counts[0] > args.bytes
                    failed |= not same
                    case = f"{backend} {tracer.__name__} {encoding} {direction}"
                    print(f"{case}: {'same' if same else 'DIFFERENT'}, {counts}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
