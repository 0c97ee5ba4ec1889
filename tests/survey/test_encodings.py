"""Text in binary files, and stray bytes. test_text_files.py has the guessing of code pages."""

import io
import struct

import pandas as pd
import pyreadstat
import pytest

from lps_core.survey import groups, read_survey
from lps_core.survey.formats.text.encodings import decode_texts

FRENCH = ["Très déçu", "Déçu", "Plutôt content", "Ravi à souhait"]
RUSSIAN = ["Совершенно согласен", "Скорее согласен", "Скорее не согласен", "Трудно сказать точно"]
POLISH = ["Bardzo źle", "Średnio ważne", "Dość często", "Zgadzam się całkowicie"]


@pytest.fixture
def spss(tmp_path):
    def saved(labels, declared, remark=b"ok"):
        """A file with exactly these bytes as its labels and its remark."""
        texts = {chr(65 + i) * max(len(text), 6): text for i, text in enumerate([*labels, remark])}
        *marks, last = texts
        frame = pd.DataFrame({"q": range(len(marks)), "remark": last})
        path = tmp_path / "a.sav"
        pyreadstat.write_sav(frame, path, variable_value_labels={"q": dict(enumerate(marks))})
        content = path.read_bytes()
        for mark, text in texts.items():
            content = content.replace(mark.encode(), text.ljust(6))
        if declared != 65001:
            content = content.replace(b"\5\0\0\0UTF-8", b"\x0c\0\0\0windows-%d" % declared)
        return content.replace(struct.pack("<i", 65001), struct.pack("<i", declared))

    return saved


@pytest.mark.parametrize(
    ("labels", "actual", "declared"),
    [
        (["“Good”", "Isn’t"], "utf-8", 1252),
        (FRENCH, "utf-8", 1252),
        (FRENCH, "cp1252", 65001),
        (RUSSIAN, "cp1251", 1252),
        (POLISH, "cp1250", 1252),
    ],
)
def test_wrongly_declared_encoding_is_recovered(spss, labels, actual, declared):
    survey = read_survey(spss([label.encode(actual) for label in labels], declared))
    assert list(groups(survey, "q").labels) == labels
    assert f"read as {actual}" in survey.notes[0]


def test_one_bad_byte_spoils_one_letter(spss):
    survey = read_survey(spss([label.encode() for label in FRENCH], 65001, b"o\xffk"))
    assert (list(groups(survey, "q").labels), survey.data["remark"][0]) == (FRENCH, "o\ufffdk")
    assert survey.notes[0].warning


@pytest.mark.parametrize("encoding", ["latin-1", "mac_roman", "cp850"])
def test_pythons_names_of_encodings(spss, encoding):
    content = spss([label.encode(encoding) for label in FRENCH], 65001)
    assert list(groups(read_survey(content, encoding=encoding), "q").labels) == FRENCH


@pytest.mark.parametrize(
    ("texts", "encoding"),
    [
        (["Так", "Ні"], "cp1251"),  # the second is also valid UTF-8
        (["„Spaß“", "groß“", "Köln"], "cp1252"),
        (["m³", "£5", "½", "n°", "São", "Þór", "Ærø", "piña"], "cp1252"),
        (["女", "男", "同意"], "gbk"),
        (["はい", "いいえ", "表"], "cp932"),
        (RUSSIAN, "utf-8"),
    ],
)
def test_rightly_declared_encoding_is_kept(texts, encoding):
    decoded, notes = decode_texts([text.encode(encoding) for text in texts], encoding, None)
    assert (list(decoded.values()), notes) == (texts, [])


def test_mixed_encodings_and_a_letter_cut_in_two():
    stored = [FRENCH[0].encode(), *(text.encode("cp1252") for text in FRENCH[1:])]
    assert list(decode_texts(stored, "utf-8", None)[0].values()) == FRENCH
    cut = "Déçu à".encode()[:-1]
    assert decode_texts([cut], "utf-8", None) == ({cut: "Déçu "}, [])


def test_encoding_that_no_such_file_can_have():
    decoded, (note,) = decode_texts(["é".encode()], "utf-8", "utf-16")
    assert (list(decoded.values()), "ignored" in note) == (["é"], True)


@pytest.mark.parametrize(("version", "order"), [(117, "<"), (118, "<"), (118, ">")])
def test_statas_long_texts(version, order):
    file = io.BytesIO()
    frame = pd.DataFrame({"essay": FRENCH, "word": FRENCH, "q": pd.Categorical(FRENCH, FRENCH)})
    frame.to_stata(file, version=version, convert_strl=["essay"], byteorder=order)
    data = read_survey(file.getvalue()).data
    assert [data[name].tolist() for name in frame] == [FRENCH] * 3


def test_parquet_with_a_bad_byte():
    content = pd.DataFrame({"q": [*FRENCH, "oQk"]}).to_parquet(compression=None)
    survey = read_survey(content.replace(b"oQk", b"o\xffk"))
    assert survey.data["q"].tolist() == [*FRENCH, "o\ufffdk"]


def test_text_file_with_stray_bytes_or_a_false_mark():
    text = "q\n" + "\n".join(FRENCH * 100) + "\n"
    for content in (text.encode() + b"o\xffk\n" * 20, b"\xef\xbb\xbf" + text.encode("cp1252")):
        survey = read_survey(content)
        assert survey.data["q"].tolist()[:4] == FRENCH
        assert survey.notes[0].kind == "reading"
    assert read_survey(b"q,r\n1,o\xffk\n2,ok\n", encoding="utf-8").n_rows == 2


def test_one_zero_byte_is_named():
    survey = read_survey(b"q,r\n1,ok\n2,o\0k\n")
    assert survey.data["r"].tolist() == ["ok", "o\ufffdk"]
    assert survey.notes[0].startswith("Line 3 has a zero byte")
