"""From the bytes of a text file to its lines."""

import codecs
import re

_MARKS = {  # UTF-32 comes first, as its mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_QUOTED_BREAK = re.compile(r'(?<=[,;\t])"[^"\n]*\n[^"]*"(?=[,;\t\n])')
_TO_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), "") | {
    code + 0xFEE0: chr(code)
    for code in range(0x21, 0x7F)  # Full-width forms.
}


def is_text(head: bytes) -> bool:
    text = decode(head).rstrip("\0")
    return bool(text) and len(re.findall(r"[\x00-\x08\x7f]", text)) <= len(text) / 100


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    head = content[:1000].rstrip(b"\0")
    if encoding == "utf-8" and head.count(0) > len(head) / 3:  # UTF-16 without its mark.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:  # Code pages agree on digits, so a wrong one only spoils names.
        return content.decode("cp1252", errors="replace")


def split_records(text: str) -> list[str]:
    """Split into lines. A quoted line break stays in its record, and later lines keep count."""
    text = text.translate(_TO_PLAIN).replace("\r\n", "\n").replace("\r", "\n")
    text = _QUOTED_BREAK.sub(lambda field: field[0].replace("\n", "\r"), text)
    lines = []
    for line in text.split("\n"):
        lines += [line.replace("\r", " "), *["#"] * line.count("\r")]
    return lines
