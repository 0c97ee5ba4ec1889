import contextlib
import io
import random

import pandas as pd
import pyreadstat
import pytest

from lps_core.common.errors import FileError, LpsError
from lps_core.survey import groups, numbers, ordered_answers, read_survey
from tests.survey.tables import NAMES, as_csv, as_xlsx, as_zip, respondents

TABLE = [NAMES, *respondents(12)]
CSV, XLSX = as_csv(TABLE).encode(), as_xlsx(Data=TABLE)
OLE = b"\xd0\xcf\x11\xe0" + bytes(600)
LOCKED_ODS = as_zip({"mimetype": "", "META-INF/manifest.xml": "<manifest:encryption-data/>"})


def with_zip_field(offset, value):
    archive = bytearray(as_zip({"a.csv": CSV}))
    archive[archive.index(b"PK\1\2") + offset] = value
    return bytes(archive)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"", "a.sav", "is empty"),
        (b"\xef\xbb\xbf\r\n", "a.csv", "is empty"),
        (b"a,b\n", "a.csv", "no rows"),
        (CSV[: CSV.rindex(b",")], "a.csv", "cut short"),
        (CSV + b'Agree,1,2,"Ge', "a.csv", "line 14 is not closed"),
        (CSV.replace(b"\nAgree", b'\n"Agree'), "a.csv", "line 5 is not closed"),
        (CSV + b"Agree,20,1,5,Gent\n", "a.csv", "Row 14 has 5 cells"),
        (XLSX[:2000], "a.xlsx", "cut short"),
        (CSV, "a.sav", "looks like delimited text"),
        (XLSX, "a.csv", r'Rename it to end in "\.xlsx"'),
        (b"<!DOCTYPE html><p>Sign in", "a.csv", "web page"),
        (b"%PDF-1.7", "a.xlsx", "PDF"),
        (random.Random(0).randbytes(3000), "a.csv", "not readable text"),
        (bytes(36) + b"ENCRYPTEDSAV" + bytes(99), "a.sav", "protected by a password"),
        (b"PARE" + bytes(99) + b"PARE", "a.parquet", "protected by a password"),
        (OLE + "EncryptedPackage".encode("utf-16-le"), "a.xlsx", "protected by a password"),
        (OLE + b"\x09\x08\x10\0" + bytes(16) + b"\x2f\0", "a.xls", "protected by a password"),
        (LOCKED_ODS, "a.ods", "protected by a password"),
        (b"<stata_dta><header><release>121</release>" + bytes(99), "a.dta", "version"),
        (b"a\n" + b"x" * 17_000_000, "a.csv", "millions of characters"),
        (with_zip_field(8, 1), "a.zip", "protected by a password"),
        (with_zip_field(10, 9), "a.zip", "compressed in an uncommon way"),
        (b"**COMPRESSED** " * 16, "a.xpt", "PROC CPORT"),
        (as_zip({"a.csv": CSV, "b.csv": CSV}), "a.zip", "several data files"),
        (as_zip({"word/document.xml": "", "word/embeddings/a.xlsx": XLSX}), "a.docx", "a Word doc"),
        (OLE + "WordDocument\0".encode("utf-16-le"), "a.doc", "a Word document"),
        (as_zip({"mimetype": "application/vnd.oasis.opendocument.text"}), "a.odt", "OpenDocument"),
        (as_zip({"ppt/presentation.xml": ""}), "a.pptx", "PowerPoint"),
        (as_zip({"Index/Document.iwa": ""}), "a.numbers", "Apple Numbers"),
        (as_zip({"outputViewer0000000000.xml": ""}), "a.spv", "SPSS output"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_message_names_the_cause(content, name, message):
    with pytest.raises(FileError, match=message) as refusal:
        read_survey(content, name=name)
    assert "damaged" not in str(refusal.value) or content == XLSX[:2000]


def test_what_macos_and_excel_leave_in_a_zipped_folder_is_no_data_file():
    members = {"word/a.xlsx": XLSX, "word/._a.xlsx": b"\0\5", "word/~$a.xlsx": b"\4Anne"}
    assert read_survey(as_zip(members), name="a.zip").n_rows == 12


def test_format_overrides_the_name():
    assert read_survey(CSV, name="a.sav", format="csv").n_rows == 12


@pytest.mark.parametrize(
    "options", [{"seperator": ";"}, {"separator": ";;"}, {"encoding": "hex"}, {"skip_rows": 99}]
)
def test_faulty_options(options):
    with pytest.raises(FileError):
        read_survey(CSV, **options)


def test_what_is_not_a_file(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, io.StringIO("a"), 3):
        with pytest.raises(FileError, match="Cannot"):
            read_survey(source)


PIECES = [
    *(b'"', b",", b";", b"\t", b"\n", b"\r", b" ", b"\0", b"\xff\xfe", b"\xe9", b"1,5", b"1e999"),
    *(
        b"-",
        b"NA",
        b"inf",
        b"Total",
        b"3 - x",
        b"18-29",
        b"99",
        b"\xc2\xb2",
        b"\xd9\xa3",
        b"$",
        b"9" * 400,
    ),
]


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 6)):
        start = rng.randrange(len(content) + 1)
        content[start : start + rng.choice([0, 0, 1, 5, 30, 400])] = rng.choice(PIECES)
    return bytes(content)


def use_fully(content):
    """Read a file and ask for everything; only an LpsError may come out."""
    try:
        survey = read_survey(content)
    except LpsError as error:
        return error
    assert len(survey.data) == survey.n_rows
    assert all(isinstance(note, str) for note in survey.notes)
    for name in survey.codebook:
        for accessor in (ordered_answers, groups, numbers):
            with contextlib.suppress(LpsError):
                accessor(survey, name)
    return None


def test_fuzzed_text_is_read_or_refused_on_purpose():
    rng = random.Random(0)
    errors = [use_fully(mutated(CSV, rng)) for _ in range(200)]
    assert 20 < errors.count(None) < 200
    # The catch-all for library errors must not be hiding a fault of the text reader.
    assert not [error.__cause__ for error in errors if "damaged" in str(error)]


def test_fuzzed_binary_files_raise_only_lps_errors(tmp_path):
    frame = pd.DataFrame(respondents(12), columns=NAMES)
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels={"age": {99: "Refused"}})
    pyreadstat.write_dta(frame, tmp_path / "a.dta")
    files = [XLSX, frame.to_parquet(), *(path.read_bytes() for path in sorted(tmp_path.iterdir()))]
    rng = random.Random(0)
    errors = [use_fully(mutated(content, rng)) for content in files for _ in range(4)]
    assert any(errors)
