"""Small files that describe large tables: one text, repeated over many rows."""

import gzip
import io
import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from tests.survey.tables import as_ods, as_omv, as_zip


def with_member(content, name, change):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {member: archive.read(member) for member in archive.namelist()}
    return as_zip(members | {name: change(members[name])})


def xlsx(rows, text):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column(0, 0, ["remark", text])
    more = "".join(f'<row r="{r}"><c r="A{r}" t="s"><v>1</v></c></row>' for r in range(3, rows + 2))
    return with_member(
        file.getvalue(),
        "xl/worksheets/sheet1.xml",
        lambda sheet: sheet.replace(b"</sheetData>", more.encode() + b"</sheetData>"),
    )


def ods(rows, text):
    return as_ods(
        [["remark"]],
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'office:value-type="string"><text:p>{text}</text:p></table:table-cell></table:table-row>',
    )


def parquet(rows, text, in_lists=False):
    cells = pyarrow.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [text])
    if in_lists:
        cells = pyarrow.ListArray.from_arrays(np.arange(rows + 1, dtype=np.int32), cells)
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table({"remark": cells}), file, store_schema=False)
    return file.getvalue()


def parquet_by_prefixes(rows, text):
    """Each text is stored as what it adds to the one before."""
    part, file = pyarrow.array([text] * 100), io.BytesIO()
    table = pyarrow.table({"remark": pyarrow.chunked_array([part] * (rows // 100))})
    pyarrow.parquet.write_table(
        table, file, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    )
    return file.getvalue()


def dta(rows, text):
    file = io.BytesIO()
    frame = pd.DataFrame({"remark": pd.Series([text] * rows, dtype=object)})
    frame.to_stata(file, version=118, convert_strl=["remark"], write_index=False)
    return file.getvalue()


def omv(rows, text):
    content = as_omv(("remark", "Text", "ID", [text] + [""] * (rows - 1), {}))
    return with_member(content, "data.bin", lambda _: bytes(4 * rows))


def rds(rows, text):
    def integers(*values):
        return struct.pack(f">{len(values)}i", *values)

    def word(text):
        return integers(9, len(text)) + text.encode()

    def attribute(name, value):
        return integers(0x402, 1) + word(name) + value

    file = io.BytesIO()
    with gzip.open(file, "wb") as stream:
        stream.write(b"X\n" + integers(3, 0x40200, 0x30500, 5) + b"UTF-8")
        stream.write(integers(0x313, 1, 16, rows))
        for start in range(0, rows, 1000):
            stream.write(word(text) * min(1000, rows - start))
        stream.write(attribute("names", integers(16, 1) + word("remark")))
        stream.write(attribute("class", integers(16, 1) + word("data.frame")))
        stream.write(attribute("row.names", integers(13, 2, -(2**31), -rows)) + integers(254))
    return file.getvalue()


REPEATED_TEXT = {
    "xlsx": xlsx,
    "ods": ods,
    "parquet": parquet,
    "parquet, in lists": lambda rows, text: parquet(rows, text, in_lists=True),
    "parquet, by prefixes": parquet_by_prefixes,
    "dta": dta,
    "omv": omv,
    "rds": rds,
}
