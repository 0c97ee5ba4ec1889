"""A small simulated survey, and ways to save and compare it."""

import csv
import io
import json
import zipfile

import numpy as np
import pandas as pd

from lps_core.survey import as_survey, groups, numbers, ordered_answers

AGREEMENT = [
    "Strongly disagree",
    "Disagree",
    "Neither agree nor disagree",
    "Agree",
    "Strongly agree",
]
NAMES = ["opinion", "age", "income", "town"]


def respondents(count=40):
    rng = np.random.default_rng(3)
    towns = ["Liège", "Köln", "Gent", "Málaga"]
    return [
        [
            AGREEMENT[i % 5],
            int(rng.integers(18, 80)),
            round(rng.uniform(900, 4000), 2),
            towns[i % 4],
        ]
        for i in range(count)
    ]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def as_xlsx(**sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_zip(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_ods(rows, extra=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Answers">{body}{extra}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return as_zip({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def assert_holds(survey, rows):
    """`survey` has exactly these respondents."""
    opinion, age, income, town = zip(*rows, strict=True)
    answers, towns = ordered_answers(survey, "opinion"), groups(survey, "town")
    assert answers.codes.tolist() == [AGREEMENT.index(answer) for answer in opinion]
    assert numbers(survey, "age").values.tolist() == list(age)
    assert numbers(survey, "income").values.tolist() == list(income)
    assert [towns.labels[code] for code in towns.codes] == list(town)


def column(values, dtype=None):
    """A survey with the one column "x"."""
    return as_survey(pd.DataFrame({"x": pd.Series(values, dtype=dtype)}))


def as_omv(*columns, **more):
    """A jamovi file. A column is its name, data type, measure type, cells and other properties."""
    fields, levels, data, strings = [], {}, io.BytesIO(), io.BytesIO()
    for name, data_type, measure, cells, properties in columns:
        kind = "number" if data_type == "Decimal" else "integer"
        if (data_type, measure) == ("Text", "ID"):
            kind, texts, cells = "string", cells, []
            for text in texts:
                cells.append(strings.tell() if text else None)
                strings.write(text.encode() + b"\0" if text else b"")
        if kind == "number":
            data.write(np.array(cells, dtype="<f8").tobytes())
        else:
            data.write(np.array([-(2**31) if c is None else c for c in cells], "<i4").tobytes())
        field = {"name": name, "dataType": data_type, "measureType": measure, "type": kind}
        fields.append(field | properties)
        if "labels" in properties:
            levels[name] = {"labels": fields[-1].pop("labels")}
    about = {"rowCount": len(cells), "columnCount": len(fields), "fields": fields, **more}
    return as_zip(
        {
            "meta": "Manifest-Version: 1.0\njamovi-Archive-Version: 11.0\n",
            "metadata.json": json.dumps({"dataSet": about}),
            "xdata.json": json.dumps(levels),
            "data.bin": data.getvalue(),
            "strings.bin": strings.getvalue(),
        }
    )
