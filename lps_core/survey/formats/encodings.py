"""Which character encoding a text file is in."""

import codecs
import re
from collections import Counter

from lps_core.errors import FileError
from lps_core.notes import Note

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = ("àâçéèêëîïôùûüœ", "äöüß", "áéíóúñü", "ãõáâàçéêíóôú", "àèéìòù", "åäöéæø", "ëéïöè")
# The letters of each language that a code page serves, commonest code page first.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "áäčďéíľňóôšťúýž"),
    "iso8859_2": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž"),
    "cp1254": ("çğıİöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_OTHER_SCRIPTS = [
    *("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "gb18030", "big5", "cp949", "euc_jp"),
]
_PUNCTUATION = "’‘“”„–—…€£°«»¿¡§\xa0"
_SAMPLE = 2**20
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """The text in UTF-8 without a byte-order mark, the encoding that it was in, and any notes."""
    notes = []
    if encoding is None:
        encoding = _unicode_encoding(content)
    if encoding is None:
        encoding = _code_page(content)
        text = f"The text is read as {encoding}. If accents look wrong, set another encoding."
        notes.append(Note(text, "reading"))
    if encoding == "utf-8" and content.isascii():
        return content, encoding, notes
    try:
        decoded = content.decode(encoding)
    except UnicodeError as error:
        decoded = content.decode(encoding, errors="replace")
        if codecs.lookup(encoding).name.startswith("utf") and not _mostly_valid(decoded):
            raise FileError(
                f"The file is not valid {encoding} text: it is cut short or in another encoding. "
                "Set another encoding, or save the file again as UTF-8."
            ) from error
        text = f"Some characters are not valid {encoding}, and show as \ufffd."
        notes.append(Note(text, "reading", warning=True))
    return decoded.lstrip("\ufeff").encode(errors="replace"), encoding, notes


def _mostly_valid(decoded: str) -> bool:
    broken = decoded.count("\ufffd")
    accented = len(decoded) - len(decoded.encode("ascii", errors="ignore"))
    return 2 * broken < accented and not decoded.endswith("\ufffd")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 8 and start[low::2].count(0) < len(start) / 40:
            return encoding
    if content.isascii():
        return "utf-8"
    decoded = content.decode(errors="replace")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)  # lets a cut-off last letter pass
    except UnicodeError:
        return "utf-8" if _mostly_valid(decoded) and decoded.count("\ufffd") < 10 else None
    return "utf-8" if len(content) - len(decoded) > 2 or not decoded.endswith("\ufffd") else None


def _code_page(content: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 20) if first else 0
    sample = content[start : start + _SAMPLE]
    words = Counter(_ACCENTED_WORD.findall(sample))
    runs = [word for word in words if re.search(rb"[\x80-\xff]{3}|^(?:[\x81-\xfe].){2,}$", word)]
    if 2 * len(runs) > len(words):
        from charset_normalizer import from_bytes

        fields = dict.fromkeys(f for f in re.split(rb'[,;\t\r\n"]', sample) if not f.isascii())
        if best := from_bytes(b" ".join(fields), cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    # Statistical detectors often mistake one Latin code page for another on so few words.
    common = [word for word, _ in words.most_common(500)]
    return max(_ALPHABETS, key=lambda page: _plausible_words(common, page))


def _plausible_words(words: list[bytes], page: str) -> int:
    """How many of `words` the code page turns into words of one language."""
    decoded = [word.decode(page, errors="replace") for word in words]
    letters = [
        {char for char in word if not char.isascii()} - set(_PUNCTUATION)
        for word in decoded
        if not re.search(r"[^\W\d][“”„…€£°«»¿¡§‘\xa0–—][^\W\d]|^[’”…][a-z]", word)
        and (word.isupper() or word[1:] == word[1:].lower() or re.search("[a-z][A-Z]", word))
    ]
    return max(
        sum(used <= set(alphabet + alphabet.upper()) for used in letters)
        for alphabet in _ALPHABETS[page]
    )
