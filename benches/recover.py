#!/usr/bin/env python3
"""Measures how much `qcrypt analyze recover` reads. docs/analysis.md has the results.

Every trial encrypts a random excerpt of one of the texts under a fresh key. Without --keygen it
measures each row of the table that opens that page.
"""

import argparse
import random
import re
import resource
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

# With known text, so many further bytes are left to recover.
UNKNOWN = 2048
# With --like, a text starts with a sample of so many bytes, and the excerpts come from the rest.
SAMPLE = 20_000
LETTERS = "abcdefghijklmnopqrstuvwxyz_"


@dataclass
class Case:
    keygen: str
    recover: str
    length: int
    known: bool = False
    # If not 0, the key is the classical cipher in so many rounds, over squares that keygen draws.
    squares: int = 0
    same_square: bool = False
    letters: bool = False
    like: bool = False


TABLE = [
    Case("", "--prime 313", 1024),
    Case("", "--prime 313", 320, known=True),
    Case("--rounds 10", "--prime 313", 820, known=True),
    Case("--group Z26 --width 1 --steps 1 --rounds 4", "--group Z26", 1000, known=True),
    Case("--group Z2^8 --width 1 --steps 1 --rounds 4", "--group Z2^8", 1000, known=True),
    Case("--group Z3^3 --width 1 --steps 1 --rounds 4", "--group Z3^3", 1000, known=True),
    Case("--order 4", "--order 4", 2000, squares=10, same_square=True),
    Case("--order 16", "--order 16", 20_000, squares=1),
    Case("--order 27", "--order 27", 20_000, squares=1, letters=True),
    Case("--order 256", "--order 256", 150_000, squares=1),
    Case("--order 256 --width 1 --steps 1", "--order 256", 150_000),
    Case("--order 4", "--order 4", 40, known=True, squares=80, same_square=True),
    Case("--order 5", "--order 5", 400, known=True, squares=2),
    Case("--order 16", "--order 16", 2000, known=True, squares=2),
    Case("--order 8", "--order 8", 4000, known=True, squares=3),
    Case("--order 4", "--order 4", 2000, known=True, squares=5),
    Case("--order 4", "--order 4", 2000, known=True),
    Case("--order 16", "--order 16", 20_000, known=True),
    Case("--group A5", "--order 60", 100_000, known=True),
]


@dataclass
class Trials:
    refused: int = 0
    shares: list[float] = field(default_factory=list)
    wrong: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fresh_key(qcrypt: str, case: Case) -> str:
    def keygen(*flags: str) -> str:
        command = [qcrypt, "-q", "keygen", *case.keygen.split(), *flags]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def square() -> list[bytes]:
        table = keygen("--width", "1", "--steps", "1").split("\n[tables]")[1].split("]")[0]
        return [bytes.fromhex(row) for row in re.findall(r'"([0-9a-f]+)"', table)]

    def name(element: int) -> str:
        return f'"{LETTERS[element]}"' if case.letters else str(element)

    if not case.squares:
        return keygen()
    squares = [square()] * case.squares if case.same_square else [square() for _ in range(case.squares)]
    key = f'symbols = "{LETTERS}"\n' if case.letters else f"order = {len(squares[0])}\n"
    for rows in squares:
        table = ", ".join(f"[{', '.join(map(name, row))}]" for row in rows)
        key += f"[[round]]\nleaders = [{name(random.randrange(len(rows)))}]\n[[round.step]]\n"
        key += f'translations = [{{ table = [{table}], kind = "L" }}]\n'
    return key


def trial(qcrypt: str, case: Case, text: bytes, sample: bytes, trials: Trials) -> None:
    known = case.length if case.known else 0
    with tempfile.TemporaryDirectory() as folder:
        key, prefix, like = Path(folder, "key.toml"), Path(folder, "prefix"), Path(folder, "sample")
        key.write_text(fresh_key(qcrypt, case))
        encrypt = [qcrypt, "-q", "encrypt", "-k", str(key), "--symbols" if case.letters else "--raw"]
        ciphertext = subprocess.run(encrypt, input=text, capture_output=True, check=True).stdout
        key.unlink()
        prefix.write_bytes(text[:known])
        like.write_bytes(sample)
        command = [qcrypt, "analyze", "recover", *case.recover.split()]
        command += ["--known", str(prefix)] if known else []
        command += ["--like", str(like)] if sample else []
        command += ["--symbols", "--names", LETTERS] if case.letters else []
        start = processor_time()
        result = subprocess.run(command, input=ciphertext, capture_output=True)
        trials.seconds.append(processor_time() - start)
    if result.returncode not in (0, 5):
        raise SystemExit(result.stderr.decode())
    found = b"".join(result.stdout.split()) if case.letters else result.stdout
    pairs = list(zip(text, found, strict=False))[known:]
    wrong = sum(byte not in (true, ord("?")) for true, byte in pairs) + len(found[len(text) :].replace(b"?", b""))
    trials.refused += result.returncode == 5
    trials.shares.append(sum(true == byte for true, byte in pairs) / (len(text) - known))
    trials.wrong.append(wrong / (len(text) - known))


def measure(qcrypt: str, case: Case, texts: list[bytes], count: int) -> Trials:
    rng, trials, reserved = random.Random(case.length), Trials(), SAMPLE if case.like else 0
    size = case.length + UNKNOWN if case.known else case.length
    if case.letters:
        texts = [re.sub(rb"[^a-z]+", b"_", text.lower()) for text in texts]
    for number in range(count):
        text = texts[number % len(texts)]
        start = rng.randrange(reserved, len(text) - size + 1)
        trial(qcrypt, case, text[start : start + size], text[:reserved], trials)
    return trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qcrypt", default="target/release/qcrypt")
    parser.add_argument("--keygen", help="the flags for keygen")
    parser.add_argument("--recover", default="--prime 313", help="the flags for recover")
    parser.add_argument("--bytes", default="512,768,1024,2048", help="the lengths to try")
    parser.add_argument("--known", action="store_true", help="the lengths are of known text")
    parser.add_argument("--squares", type=int, default=0, help="use the classical cipher in so many rounds")
    parser.add_argument("--same-square", action="store_true", help="all of those rounds have one square")
    parser.add_argument("--letters", action="store_true", help="the text is 27 named symbols")
    parser.add_argument("--like", action="store_true", help="give the start of each text as a sample")
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("texts", type=Path, nargs="+")
    args = parser.parse_args()
    texts = [path.read_bytes() for path in args.texts]
    choices = (args.known, args.squares, args.same_square, args.letters, args.like)
    own = [Case(args.keygen, args.recover, int(length), *choices) for length in args.bytes.split(",")]

    print("  bytes  known  refused  mean read  least read  most wrong  most seconds  key")
    for case in TABLE if args.keygen is None else own:
        trials = measure(args.qcrypt, case, texts, args.trials)
        rounds = f", classical in {case.squares} rounds" if case.squares else ""
        print(
            f"{case.length:7}{'yes' if case.known else 'no':>7}{trials.refused:9}"
            f"{sum(trials.shares) / args.trials:11.2%}{min(trials.shares):12.2%}{max(trials.wrong):12.2%}"
            f"{max(trials.seconds):14.2f}  {case.keygen or 'default'}{rounds}",
            flush=True,
        )


if __name__ == "__main__":
    main()
