"""Which character encoding a file's text is in."""

import codecs
import re
from collections import Counter
from collections.abc import Collection

from lps_core.common.errors import FileError
from lps_core.common.notes import Note

_WIDE = (
    "utf-32-le",
    "utf-32-be",
    "utf-16-le",
    "utf-16-be",
)  # UTF-32's mark starts as UTF-16's does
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
_COMMON_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80")  # Western accents and quotation marks
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """The text in UTF-8 without a byte-order mark, the encoding that it was in, and any notes."""
    notes = []
    content = content.removeprefix(codecs.BOM_UTF8)  # also found before text that is not UTF-8
    if encoding is None:
        encoding = _unicode_encoding(content)
    if encoding is None:
        encoding = _code_page(content)
        notes.append(_guessed(encoding))
    if encoding == "utf-8" and content.isascii():
        return content, encoding, notes
    try:
        decoded = content.decode(encoding)
    except UnicodeError as error:
        decoded = content.decode(encoding, errors="replace")
        is_one_slip = decoded.count("\ufffd") == 1 and not decoded.endswith("\ufffd")
        if _python_name(encoding).startswith("utf") and not (is_one_slip or _mostly_valid(decoded)):
            raise FileError(
                f"The file is not valid {encoding} text: it is cut short or in another encoding. "
                "Set another encoding, or save the file again as UTF-8."
            ) from error
        notes.append(_not_valid(encoding))
    return decoded.lstrip("\ufeff").encode(errors="replace"), encoding, notes


def decode_texts(
    texts: Collection[bytes], declared: str | None, asked: str | None
) -> tuple[dict[bytes, str], list[Note]]:
    """The distinct texts of a binary file, in the encoding asked for or else the one that fits."""
    notes = []
    if asked and b"Yes, 1-5".decode(asked, errors="replace") != "Yes, 1-5":
        remark = f"This type of file cannot have the encoding {asked}, so that setting is ignored."
        notes.append(Note(remark, "reading"))
        asked = None
    if asked:
        decoded, used = {text: _decode(text, asked) for text in texts}, asked
    else:
        known = _python_name(declared)
        decoded, used = _recover([text for text in texts if not text.isascii()], known)
        if decoded and used != (known if declared else "utf-8"):
            notes.append(_guessed(used, known))
    if any("\ufffd" in new and "\ufffd".encode() not in old for old, new in decoded.items()):
        notes.append(_not_valid(used))
    return decoded, notes


def _recover(texts: list[bytes], declared: str) -> tuple[dict[bytes, str], str]:
    """Decode the texts, and name the encoding that was used.

    Text in another encoding is rarely valid UTF-8 by chance, so UTF-8 is tried first, whatever the
    file declares. A file may also mix UTF-8 with one code page.
    """
    decoded = {text: _decode(text, "utf-8") for text in texts}
    valid = [text for text, new in decoded.items() if "\ufffd" not in new and not new.isascii()]
    others = texts
    if valid or declared == "utf-8":
        others = [text for text in texts if not _is_utf8(decoded[text])]
    if not others or (declared in ("", "utf-8") and len(valid) >= len(others)):
        return decoded, "utf-8"
    page = _fitting_page(others, declared or "cp1252")
    if len(valid) > len(others) or (page in _ALPHABETS and any(map(_COMMON_UTF8.search, valid))):
        return decoded | {text: _decode(text, page) for text in others}, f"utf-8 and {page}"
    return {text: _decode(text, page) for text in texts}, page


def _is_utf8(decoded: str) -> bool:
    """Whether decoding as UTF-8 gave some valid non-ASCII letters and at most one invalid one."""
    return _accents(decoded) > decoded.count("\ufffd") <= 1


def _fitting_page(texts: list[bytes], declared: str) -> str:
    """The declared code page, unless the texts clearly fit another better."""
    sample = b"\n".join(texts)[:_SAMPLE]
    if declared == "utf-8":
        return _code_page(sample)
    if sum("\ufffd" in _decode(text, declared) for text in texts) > max(1, len(texts) / 10):
        return _code_page(sample)
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(sample)))[:500]
    if declared != "cp1252":  # only this one is doubted: programs declare it by default
        return declared
    enough = max(_plausible_words(words, declared) + 3, 0.8 * len(words))
    if len(words) < enough:
        return declared
    guess = _code_page(sample)
    is_better = guess not in _ALPHABETS or _plausible_words(words, guess) >= enough
    return guess if is_better else declared


def _decode(text: bytes, encoding: str) -> str:
    """Decode the text, dropping a last letter that a field of fixed width has cut in two."""
    return codecs.getincrementaldecoder(encoding)(errors="replace").decode(text)


def _python_name(encoding: str | None) -> str:
    """Python's name for the encoding, or "" if it is unknown or ASCII.

    Latin-1 becomes cp1252, because Windows programs declare the first and write the second.
    """
    try:
        name = codecs.lookup(encoding or "").name
    except (LookupError, ValueError):
        return ""
    return {"iso8859-1": "cp1252", "ascii": ""}.get(name, name)


def _guessed(encoding: str, declared: str = "") -> Note:
    unlike = f", which suits them better than {declared}" if declared else ""
    text = f"The characters of the file are read as {encoding}{unlike}."
    return Note(f"{text} If accented letters look wrong, set another encoding.", "reading")


def _not_valid(encoding: str) -> Note:
    text = f"Some characters could not be read in the encoding {encoding}, and show as \ufffd."
    return Note(text, "reading", warning=True)


def _accents(decoded: str) -> int:
    return len(decoded) - len(decoded.encode("ascii", errors="ignore"))


def _mostly_valid(decoded: str) -> bool:
    return 2 * decoded.count("\ufffd") < _accents(decoded) and not decoded.endswith("\ufffd")


def marked_encoding(content: bytes) -> str | None:
    """The form of UTF-16 or UTF-32 whose byte-order mark starts the content."""
    return next((name for name in _WIDE if content.startswith("\ufeff".encode(name))), None)


def _unicode_encoding(content: bytes) -> str | None:
    if encoding := marked_encoding(content):
        return encoding.rpartition("-")[0]  # this codec reads the order from the mark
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
        few = decoded.count("\ufffd") < max(10, _accents(decoded) / 10)
        return "utf-8" if few and _mostly_valid(decoded) else None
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
