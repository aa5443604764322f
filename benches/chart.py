#!/usr/bin/env python3
"""Draws docs/performance.svg from the first table of docs/performance.md."""

import re
from pathlib import Path

DOCS: Path = Path(__file__).parent.parent / "docs"
# The work, and its two ratios to age.
ROW: re.Pattern[str] = re.compile(r"^\| ([^|]+) \| \S+% \| `?age[^|]* \| [^|]* (\S+)x \| [^|]* (\S+)x \|$", re.M)
# These rows time the file system and the start of a process.
LEFT_OUT: set[str] = {"file to file", "1 KiB"}


def chart(bars: list[tuple[str, float]]) -> str:
    left, height = 230, 70 + 20 * len(bars)
    scale = 440 / max(1.0, *(ratio for _, ratio in bars))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="730" height="{height}"',
        'font-family="sans-serif" font-size="13">',
        f'<rect width="730" height="{height}" fill="white"/>',
        f'<text x="{left}" y="22">Speed relative to age in the same direction; longer is faster</text>',
        f'<path d="M{left + scale:.0f} 32V{height - 28}" stroke="#222" stroke-dasharray="4 4"/>',
        f'<text x="{left + scale:.0f}" y="{height - 12}" text-anchor="middle">age</text>',
    ]
    for i, (work, ratio) in enumerate(bars):
        y, length = 38 + 20 * i, ratio * scale
        colour = "#1f6fb2" if work.endswith("encrypt") else "#7fb2dc"
        parts += [
            f'<text x="{left - 8}" y="{y + 12}" text-anchor="end">{work}</text>',
            f'<rect x="{left}" y="{y}" width="{length:.0f}" height="16" fill="{colour}"/>',
            f'<text x="{left + length + 6:.0f}" y="{y + 12}">{ratio:.2f}x</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    bars = [
        (f"{work.replace('`', '')}: {direction}", float(ratio))
        for work, *ratios in ROW.findall((DOCS / "performance.md").read_text())
        if work not in LEFT_OUT
        for direction, ratio in zip(("encrypt", "decrypt"), ratios, strict=True)
    ]
    (DOCS / "performance.svg").write_text(chart(bars))


if __name__ == "__main__":
    main()
