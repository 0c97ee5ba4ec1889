import csv
import gzip
import hashlib

import pandas as pd
import pytest

from lps_core.common.errors import FileError
from lps_core.survey import groups, numbers, read_survey, read_with
from tests.survey.tables import NAMES, as_csv, as_ods, as_xlsx, as_zip, assert_holds, respondents

ROWS = respondents()
PLAIN = as_csv([NAMES, *ROWS])
QUESTIONS = ["The council listens.\nPick one.", "How old are you?", "Income, monthly", "Town"]


def with_income(spell, **dialect):
    return as_csv([NAMES, *([*row[:2], spell(row[2]), row[3]] for row in ROWS)], **dialect)


def european(number):
    return f"{number:,.2f}".translate(str.maketrans(".,", ",."))


SAVED = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "windows": PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "tabs": as_csv([NAMES, *ROWS], delimiter="\t"),
    "bars": as_csv([NAMES, *ROWS], delimiter="|"),
    "spaces": as_csv([NAMES, *ROWS], delimiter=" "),
    "padded": as_csv([NAMES, *ROWS], quoting=csv.QUOTE_NONNUMERIC).replace(",", ", "),
    "all quoted": as_csv([NAMES, *ROWS], delimiter=";", quoting=csv.QUOTE_ALL),
    "declared separator": "sep=;\n" + as_csv([NAMES, *ROWS], delimiter=";"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "decimal comma": with_income(lambda x: str(x).replace(".", ","), delimiter=";"),
    "quoted decimal comma": with_income(lambda x: str(x).replace(".", ",")),
    "thousands": with_income(lambda x: f"${x:,.2f}"),
    "european thousands": with_income(lambda x: european(x) + "\xa0€", delimiter=";"),
    "spaced thousands": with_income(lambda x: european(x).replace(".", "\u202f"), delimiter=";"),
    "titles": "Town survey, wave 2\nExported,1 May,by us\n\n" + PLAIN,
    "commas in the title": "Towns, wave 2, May, 2024, final, checked\n" + PLAIN,
    "comments": "# a, b, c, d, e, f\n# more\n" + PLAIN,
    "empty rows": "\n,,,\n" + as_csv([NAMES, [], *ROWS[:9], [""] * 4, *ROWS[9:], [], []]),
    "names repeated": as_csv([NAMES, *ROWS[:9], NAMES, *ROWS[9:]]),
    "total and footnote": as_csv([NAMES, *ROWS, ["Total", 9, 9, ""], [], ["Simulated data"]]),
    "units": as_csv([NAMES, ["", "years", "EUR", ""], *ROWS]),
    "row names": as_csv([NAMES, *([f"r{i}", *row] for i, row in enumerate(ROWS))]),
    "older Qualtrics": as_csv([NAMES, QUESTIONS, *ROWS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_ways_of_saving(form):
    survey = read_survey(SAVED[form].encode())
    assert_holds(survey, ROWS)
    assert not any(note.warning for note in survey.notes)
    again = read_with(SAVED[form].encode(), survey.options)
    pd.testing.assert_frame_equal(again.data, survey.data)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding):
    assert_holds(read_survey(PLAIN.encode(encoding)), ROWS)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1250", ["Zgadzam się", "Łódź", "Częściowo"]),
        ("cp1254", ["Katılıyorum", "Kararsızım", "Eskişehir"]),
        ("cp1251", ["Полностью согласен", "Скорее не согласен", "Затрудняюсь ответить"]),
        ("cp932", ["とてもそう思う", "どちらともいえない", "全くそう思わない"]),
    ],
)
def test_other_code_pages(encoding, words):
    survey = read_survey(as_csv([["n", "x"], *enumerate(words * 3)]).encode(encoding))
    variable = survey.codebook["x"]
    set_aside = {answer.label for answer in variable.set_aside}
    assert set_aside == {"Затрудняюсь ответить"} & set(words)  # "hard to say" is a non-answer
    assert set(variable.levels) == set(words) - set_aside


def test_large_file_takes_the_quick_way_to_the_same_result(tmp_path):
    path = tmp_path / "large.csv"
    path.write_text(as_csv([["Title"], NAMES, QUESTIONS, *ROWS * 900]), encoding="utf-8")
    survey = read_survey(path)
    assert_holds(survey, ROWS * 900)
    assert survey.name == "large.csv"
    assert survey.checksum == hashlib.sha256(path.read_bytes()).hexdigest()
    with pytest.raises(FileError, match="quotation mark"):
        read_survey(path.read_bytes() + b'"Agree,1,2,x\n' + PLAIN.encode())


def test_qualtrics_questions_become_labels():
    ids = [f'{{"ImportId":"QID{number}"}}' for number in range(4)]
    survey = read_survey(as_csv([NAMES, QUESTIONS, ids, *ROWS], delimiter="\t").encode("utf-16"))
    assert_holds(survey, ROWS)
    assert survey.codebook["opinion"].title == "The council listens. Pick one."


def test_surveymonkey_items_are_named():
    head = [["RespondentID", "Rate them", "", "Rank them", "", "Age"]]
    head += [["", "Han", "Leia", "Leia", "Yoda", "Response"]]
    survey = read_survey(as_csv([*head, [1, "Good", "Bad", 1, 2, "18-29"]]).encode())
    names = ["RespondentID", "Han", "Leia: Rate them", "Leia: Rank them", "Yoda", "Age"]
    assert list(survey.codebook) == names
    assert (survey.codebook["Han"].label, survey.n_rows) == ("Han: Rate them", 1)


def test_limesurvey_codes_and_questions_are_split():
    survey = read_survey(b'"id. Response ID";"G1Q2[SQ1]. Trust? [Police]"\n"1";"A2"\n"2";"A1"\n')
    assert survey.codebook["G1Q2[SQ1]"].label == "Trust? [Police]"


def test_google_forms_first_respondent_is_not_a_header():
    rows = [[f"2024/05/01 10:{i:02}:00", row[0], "a;b"] for i, row in enumerate(ROWS)]
    survey = read_survey(as_csv([["Timestamp", "Rate [Bus]", "Which?"], *rows]).encode())
    assert (survey.n_rows, survey.codebook["Rate [Bus]"].kind) == (40, "ordinal")


def test_blank_repeated_and_absent_names():
    survey = read_survey(b"a,,a,a_2\n1,2,3,4\n5,6,7,8\n")
    assert list(survey.codebook) == ["a", "column_2", "a_3", "a_2"]
    indexed = as_csv([["", "opinion"], *((i, row[0]) for i, row in enumerate(ROWS))])
    assert list(read_survey(indexed.encode()).codebook) == ["column_1", "opinion"]
    nameless = read_survey(as_csv(ROWS).encode())
    assert (nameless.n_rows, nameless.options.layout) == (40, "none")
    assert read_survey(b"1,2,3\n5,4,4\n2,2,1\n3,1,5\n").n_rows == 3


def test_ambiguous_mark_warns_and_can_be_set():
    content = b"id;pay\n1;1.250\n2;950\n3;2.300\n4;800\n"
    guessed = numbers(read_survey(content), "pay")
    assert guessed.values.tolist() == [1250, 950, 2300, 800]
    assert guessed.notes[0].warning
    told = numbers(read_survey(content, decimal="."), "pay")
    assert (told.values.tolist(), told.notes) == ([1.25, 950, 2.3, 800], ())


def test_ids_that_are_the_same_number():
    survey = read_survey(b"n,psu\n1,1.1\n2,1.10\n3,1.2\n")
    as_numbers = numbers(survey, "psu")
    assert (as_numbers.values.tolist(), as_numbers.notes) == ([1.1, 1.1, 1.2], ())
    assert '"1.1", "1.10" are the same number' in groups(survey, "psu").notes[0]
    assert len(groups(survey.recode("psu", kind="nominal"), "psu").labels) == 3


def test_one_column_and_multiple_choices():
    assert read_survey(b"x\n1,5\n2,25\n3\n").data["x"].tolist() == [1.5, 2.25, 3]
    assert read_survey(b'n,x\n1,"1,2"\n2,"1,2,4"\n3,3\n').codebook["x"].kind == "nominal"


def test_spreadsheets_and_choice_of_sheet():
    typed_as_text = [[*row[:2], european(row[2]), row[3]] for row in ROWS[:5]]
    content = as_xlsx(
        Notes=[["Read me"], ["first"]], Data=[["Title"], [], NAMES, *typed_as_text, *ROWS[5:]]
    )
    survey = read_survey(content, name="a.xlsx")
    assert_holds(survey, ROWS)
    assert (survey.sheets, survey.options.sheet) == (("Notes", "Data"), "Data")
    assert list(read_survey(content, sheet="Notes").codebook) == ["Read me"]
    with pytest.raises(FileError, match='Did you mean "Data"'):
        read_survey(content, sheet="data")
    assert_holds(read_survey(as_ods([NAMES, *ROWS]), name="a.ods"), ROWS)


def test_compressed_files():
    assert_holds(read_survey(gzip.compress(PLAIN.encode()), name="a.csv.gz"), ROWS)
    assert_holds(read_survey(as_zip({"export/a.csv": PLAIN}), name="a.zip"), ROWS)
