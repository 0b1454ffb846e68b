"""A text file's encoding, found in one pass that also holds it to the limits."""

import codecs
import re

from solar.messages.errors import BadInput
from solar.tables.members import Member, NoTable

MAX_LINES = 12_000_000
_BLOCK = 1 << 20  # also the longest line
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or locked Excel workbook",
    b"%PDF": "a PDF document",
    b"CDF\1": "a NetCDF file",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7z archive",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]


def find_encoding(member: Member, given: str | None) -> str:
    with member.path.open("rb") as file:
        block = file.read(_BLOCK)
        wide = _wide_encoding(member.name, block)
        decoder, lines, foreign = codecs.getincrementaldecoder("utf-8")(), 0, b""
        while block:
            ends = block.count(b"\n") or block.count(b"\r")
            if not ends and len(block) == _BLOCK:
                raise NoTable(f"{member.name} has a line longer than the limit of 1 MiB, so it is not a table.")
            if (lines := lines + ends) > MAX_LINES:
                raise BadInput(f"{member.name} is too large: it has over {MAX_LINES:,} lines. Split it into parts.")
            try:
                if not (wide or foreign):
                    decoder.decode(block)
            except UnicodeDecodeError:
                foreign = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200]) or b" "
            block = file.read(_BLOCK)
    if member.is_sheet:
        return "utf-8"
    return wide or given or (_legacy_encoding(foreign) if foreign else "utf-8")


def _wide_encoding(name: str, start: bytes) -> str | None:
    for mark, kind in _OTHER_FILES.items():
        if start.startswith(mark):
            raise NoTable(f"{name} is {kind}; save the table as CSV or xlsx.")
    for mark, encoding in _BOMS.items():
        if start.startswith(mark):
            return encoding
    start = start[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start.rstrip(b"\0"))) > 2 + len(start) / 50:
        raise NoTable(f"{name} is not text; give a CSV, TSV or xlsx file, plain or in a zip or gz archive.")
    return None


def _legacy_encoding(lines: bytes) -> str:
    """Western text has an accent or a degree sign here and there; other scripts fill whole words."""
    if not re.search(rb"[\x80-\xff]{3}", lines):
        return "cp1252"
    foreign = re.sub(rb"[\x00-\x7f]", b"", lines).decode("cp1256")
    if len(re.findall("[\u0621-\u06ff\u200c]", foreign)) > 0.9 * len(foreign):  # a few names are too little to detect
        return "cp1256"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", lines))
    matches = list(from_bytes(words, cp_isolation=_OTHER_SCRIPTS))
    return matches[0].encoding if matches else "cp1252"
