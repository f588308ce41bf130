"""Decode text files as editors and spreadsheets save them."""

import codecs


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
