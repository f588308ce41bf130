"""Decode text files as editors and spreadsheets save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from .errors import InputError

MAX_CARD = 2**24
"""Bytes in a card."""

TYPOGRAPHY = str.maketrans(
    "\u00a0\u2009\u202f\u3000\u2212\u2013\u2018\u2019\u201c\u201d",
    "    --''\"\"",
    "\u200b\ufeff",
) | {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
"""From typographic spaces, minus signs and quotes, and full-width forms, to plain ones."""

FENCE = "```"
"""What starts the lines around text that was copied from Markdown."""


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes show: UTF-8 unless they say otherwise."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 4 and start[0] and start[2] and not start[1] and not start[3]:
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not start[0] and not start[2]:
        return "utf-16-be"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """The text, with \\n line ends. Bytes of another code page become U+FFFD."""
    text = data.decode(encoding_of(data[:4]), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a card. Typography is made plain only if the file is not valid as it is."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CARD + 1)
    except OSError as error:
        raise InputError(f"Cannot open the card {path}: {error.strerror}.") from error
    if len(data) > MAX_CARD:
        raise InputError(f"{path} has over {MAX_CARD:,} bytes, the limit; check that it is a card.")
    text = decode(data)
    lines = ["" if s.startswith(FENCE) else s for s in text.translate(TYPOGRAPHY).split("\n")]
    for attempt in (text, "\n".join(lines)):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            cause = str(error)
    if place := re.search(r"at line (\d+)", cause):
        cause += f", in {lines[int(place[1]) - 1].strip()[:80]!r}"
    raise InputError(
        f"The card {path} is not valid TOML: {cause}. Write each line as key = value, with text "
        "in quotes, a point in decimals, commas in lists, and # before a title or comment."
    )
