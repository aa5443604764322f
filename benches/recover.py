#!/usr/bin/env python3
"""Measures how often `qcrypt analyze recover` succeeds. docs/analysis.md has the results.

Every trial encrypts a random excerpt of one of the texts under a fresh key.
"""

import argparse
import random
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

# With known text, so many further bytes are left to recover.
UNKNOWN = 2048
# With --like, a text starts with a sample of so many bytes, and the excerpts come from the rest.
SAMPLE = 20_000


@dataclass
class Trial:
    refused: bool
    share: float
    wrong: int
    seconds: float


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def trial(qcrypt: str, keygen: list[str], recover: list[str], text: bytes, known: int, sample: bytes) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        key, prefix, like = Path(folder, "key.toml"), Path(folder, "prefix"), Path(folder, "sample")
        subprocess.run([qcrypt, "-q", "keygen", *keygen, "-o", key], check=True)
        encrypt = [qcrypt, "-q", "encrypt", "-k", str(key), "--raw"]
        ciphertext = subprocess.run(encrypt, input=text, capture_output=True, check=True).stdout
        key.unlink()
        prefix.write_bytes(text[:known])
        like.write_bytes(sample)
        command = [qcrypt, "analyze", "recover", *recover]
        command += ["--known", str(prefix)] if known else []
        command += ["--like", str(like)] if sample else []
        start = processor_time()
        result = subprocess.run(command, input=ciphertext, capture_output=True)
        seconds = processor_time() - start
    if result.returncode not in (0, 5):
        raise SystemExit(result.stderr.decode())
    pairs = list(zip(text, result.stdout, strict=False))[known:]
    right = sum(true == found for true, found in pairs)
    wrong = sum(found not in (true, ord("?")) for true, found in pairs)
    wrong += len(result.stdout[len(text) :].replace(b"?", b""))
    return Trial(result.returncode == 5, right / (len(text) - known), wrong, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", default="target/release/qcrypt")
    parser.add_argument("--keygen", default="", help="the flags for keygen")
    parser.add_argument("--recover", default="--prime 313", help="the flags for recover")
    parser.add_argument("--bytes", default="512,768,1024,2048", help="the lengths to try")
    parser.add_argument("--known", action="store_true", help="the lengths are of known text")
    parser.add_argument("--like", action="store_true", help="give the start of each text as a sample")
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("texts", type=Path, nargs="+")
    args = parser.parse_args()
    texts = [path.read_bytes() for path in args.texts]
    keygen, recover, reserved = args.keygen.split(), args.recover.split(), SAMPLE if args.like else 0

    print("  bytes  99% read  refused  mean read  trials with a wrong byte  wrong bytes  most seconds")
    for length in map(int, args.bytes.split(",")):
        rng, trials = random.Random(length), []
        known, size = (length, length + UNKNOWN) if args.known else (0, length)
        for number in range(args.trials):
            text = texts[number % len(texts)]
            start = rng.randrange(reserved, len(text) - size + 1)
            excerpt = text[start : start + size]
            trials.append(trial(args.qcrypt, keygen, recover, excerpt, known, text[:reserved]))
        print(
            f"{length:7}{sum(t.share >= 0.99 for t in trials):10}{sum(t.refused for t in trials):9}"
            f"{sum(t.share for t in trials) / len(trials):11.1%}"
            f"{sum(t.wrong > 0 for t in trials):26}{sum(t.wrong for t in trials):13}"
            f"{max(t.seconds for t in trials):14.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
