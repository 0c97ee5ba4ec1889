"""The checksums by which a saved analysis recognises its data file.

A saved analysis holds the SHA-256 of the file's bytes. Git, editors and file transfers change a
text file's line ends without changing its data, so a file also matches the checksums that it would
have with other line ends.
"""

import hashlib
import io
from collections.abc import Iterator

from lps_core.survey.formats.text.encodings import marked_encoding

_BLOCK = 2**20  # characters


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checksums_of(content: bytes) -> tuple[str, ...]:
    """The file's own checksum, followed by those that it would have with other line ends."""
    own = checksum_of(content)
    encoding = marked_encoding(content)
    if encoding is None and b"\0" in content:
        return (own,)  # a binary file, which other line ends would damage
    encoding = encoding or "latin-1"  # keeps every byte as it is, whatever the text's encoding
    hashes = [hashlib.sha256() for _ in range(4)]
    try:
        for forms in _with_each_line_end(content, encoding):
            for digest, text in zip(hashes, forms, strict=True):
                digest.update(text.encode(encoding))
    except UnicodeError:
        return (own,)
    return tuple(dict.fromkeys([own, *(digest.hexdigest() for digest in hashes)]))


def _with_each_line_end(content: bytes, encoding: str) -> Iterator[tuple[str, str, str, str]]:
    """Block by block: with LF, with CR, with CRLF, and with Excel's CRLF but LF inside a cell."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding)  # reads any line end as LF
    is_quoted = False
    while block := stream.read(_BLOCK):
        windows = excel = block.replace("\n", "\r\n")
        if is_quoted or '"' in block:
            *lines, rest = block.split("\n")
            pieces: list[str] = []
            for line in lines:
                is_quoted ^= line.count('"') % 2 == 1
                pieces += line, "\n" if is_quoted else "\r\n"
            is_quoted ^= rest.count('"') % 2 == 1
            excel = "".join(pieces) + rest
        yield block, block.replace("\n", "\r"), windows, excel
