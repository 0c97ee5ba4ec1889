"""docs/data.md: reading, scales, missing values, recodes and filters."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import rdata

import lps_core as lps
from tests.released.cases import add, case, refusal, survey
from tests.released.snapshot import EXACT, includes, prose

CSV = b"opinion;age\nAgree;34\nDisagree;51\nDon't know;999\nStrongly agree;27\nAgree;62\n"
TABLE = pd.DataFrame({"Q": [1.0, 2.0, 3.0, 9.0, 2.0], "AGE": [34.0, 51.0, 40.0, 27.0, 62.0]})
LABELS = {"Q": {1: "Low", 2: "Middle", 3: "High", 9: "Lost"}}
QUESTIONS = ["How much?", "How old?"]
ROWS = "1,34\n2,51\n3,40\n"
LAYOUTS = {
    "plain": "q,age\n",
    "qualtrics": 'q,age\nHow much?,How old?\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\n',
    "questions": "q,age\nHow much?,How old?\n",
    "surveymonkey": "Rate these,\nTea,Coffee\n",
    "limesurvey": "q. How much?,age. How old?\n",
    "units": "q,age\nkg,years\n",
    "none": "",
}


def described(read, *columns):
    columns = list(columns or read.codebook)
    options = read.options
    return {
        "name": read.name,
        "n_rows": read.n_rows,
        "sheets": read.sheets,
        "format": [options.format, options.sheet, options.skip_rows, options.layout],
        "text": [options.encoding, options.separator, options.decimal],
        "filtered": [[prose(words), rows] for words, rows in read.filtered],
        "codebook": {name: variable(read.codebook[name]) for name in columns},
        "data": read.data[columns],
        "categorical": [isinstance(read.data[name].dtype, pd.CategoricalDtype) for name in columns],
    }


def variable(entry):
    levels = entry.levels if len(entry.levels) < 12 else len(entry.levels)
    return [entry.name, entry.label, entry.kind, levels, entry.value_labels]


def written(name, write, **options):
    write(name)
    return lps.read_survey(name, **options)


def workbook(path):
    with pd.ExcelWriter(path) as book:
        TABLE.to_excel(book, sheet_name="First", index=False)
        TABLE[:3].to_excel(book, sheet_name="Second", index=False)


def zipped(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("inner.csv", CSV)


def spss(path):
    pyreadstat.write_sav(
        TABLE,
        path,
        column_labels=QUESTIONS,
        variable_value_labels=LABELS,
        missing_ranges={"Q": [9]},
    )


def stata(path):
    pyreadstat.write_dta(TABLE, path, column_labels=QUESTIONS, variable_value_labels=LABELS)


READS = {
    "path": lambda: lps.read_survey(Path("survey.csv")),
    "bytes": lambda: lps.read_survey(CSV),
    "binary_file": lambda: lps.read_survey(io.BytesIO(CSV), name="given.csv"),
    "gz": lambda: lps.read_survey(gzip.compress(CSV)),
    "bz2": lambda: lps.read_survey(bz2.compress(CSV)),
    "xz": lambda: lps.read_survey(lzma.compress(CSV)),
    "zip": lambda: written("a.zip", zipped),
    "excel": lambda: written("a.xlsx", workbook),
    "sheet": lambda: lps.read_survey(workbook("a.xlsx") or "a.xlsx", sheet="Second"),
    "sav": lambda: written("a.sav", spss),
    "dta": lambda: written("a.dta", stata),
    "por": lambda: written("a.por", lambda path: pyreadstat.write_por(TABLE, path)),
    "xpt": lambda: written("a.xpt", lambda path: pyreadstat.write_xport(TABLE, path)),
    "r": lambda: written("a.rds", lambda path: rdata.write_rds(path, TABLE)),
    "parquet": lambda: written("a.parquet", TABLE.to_parquet),
    "options": lambda: lps.read_survey(
        "Title|2020\ntown|size\nLiège|1,234\nGent|2,500\n".encode("cp850"),
        name="a.sav",
        format="csv",
        encoding="cp850",
        separator="|",
        decimal=",",
        skip_rows=1,
        layout="plain",
    ),
    "scales": lambda: lps.read_survey(
        "fr,de,band,coded,top\nSouvent,Gut,18-29,Never (1),20\nJamais,Schlecht,Under 18,Often (3),"
        "90+\nParfois,Sehr gut,30+,Rarely (2),41\nNA,Weiß nicht,.,Refused,35\n".encode()
    ),
    **{
        layout: lambda layout=layout: lps.read_survey(
            (LAYOUTS[layout] + ROWS).encode(), layout=layout
        )
        for layout in LAYOUTS
    },
}
add(EXACT, "read", {name: lambda read=read: described(read()) for name, read in READS.items()})

CHANGES = {
    "missing": ("trust", lambda s: s.recode("trust", missing=[1, 2])),
    "keep_answer": ("opinion", lambda s: s.recode("opinion", keep=["Don't know"])),
    "merge": ("trust", lambda s: s.recode("trust", merge={"High": [4, 5]})),
    "order": ("rock", lambda s: s.recode("rock", order=["Pebble", "Cobble", "Boulder"])),
    "reverse": ("opinion", lambda s: s.recode("opinion", reverse=True)),
    "numeric": ("opinion", lambda s: s.recode("opinion", kind="numeric")),
    "nominal": ("stratum", lambda s: s.recode("stratum", kind="nominal")),
    "ordinal": ("trust", lambda s: s.recode("trust", kind="ordinal")),
    "text": ("town", lambda s: s.recode("town", kind="text")),
    "keep": ("region", lambda s: s.filter("region", keep=["North"])),
    "drop": ("trust", lambda s: s.filter("trust", drop=[1])),
    "range": ("age", lambda s: s.filter("age", minimum=30, maximum=65)),
}
add(
    EXACT,
    "survey",
    {
        name: lambda column=column, change=change: described(change(survey()), column)
        for name, (column, change) in CHANGES.items()
    },
)


@case("survey")
def checksum_and_notes():
    read = lps.read_survey(CSV)
    return [read.checksum, includes(n for n in read.codebook if any(n in s for s in read.notes))]


REFUSED = {
    "absent_file": lambda: lps.read_survey("absent.csv"),
    "false_name": lambda: lps.read_survey(CSV, name="a.sav"),
    "false_format": lambda: lps.read_survey(CSV, format="sas7bdat"),
    "open_quote": lambda: lps.read_survey(b'a,b\n1,2\n3,"4\n5,6\n'),
    "too_many_columns": lambda: lps.fit("a ~ 1", pd.DataFrame([range(10_001)])),
    "no_rows_left": lambda: survey().filter("age", minimum=200),
}
add(EXACT, "refused", {name: lambda call=call: refusal(call) for name, call in REFUSED.items()})
