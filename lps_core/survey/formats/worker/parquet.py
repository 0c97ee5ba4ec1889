"""Reads a Parquet file into Arrow's own form, in the worker."""

import sys
from typing import Any

from lps_core.common.errors import FileError
from lps_core.survey.limits import CELL_BYTES, check_bytes, check_table

_ROWS_PER_BATCH = 2**16
_SMALL_TEXT = 2**28  # bytes of text that need no measuring


def read_table(content: bytes) -> Any:
    """The table as an Arrow stream."""
    if "numpy" not in sys.modules:  # Arrow starts in half the time without it
        sys.modules["numpy"] = None  # type: ignore[assignment]
    import pyarrow

    try:
        return _as_stream(content)
    except pyarrow.ArrowNotImplementedError as error:
        raise FileError(
            f"The file uses a feature of Parquet that cannot be read ({str(error)[:100]}). "
            "Save it again with the usual settings, or as CSV."
        ) from error


def _as_stream(content: bytes) -> Any:
    import pyarrow
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(pyarrow.BufferReader(content), coerce_int96_timestamp_unit="us")
    about = file.metadata
    check_table(about.num_rows, about.num_columns)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
    widths = [max(file.schema.column(i).length, CELL_BYTES) for i in range(about.num_columns)]
    # Lists make more values than there are rows.
    values = (group.column(i).num_values * w for group in groups for i, w in enumerate(widths))
    check_bytes(sum(values), unpacked=True)
    _check_text(content, file)
    sink = pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(sink, file.schema_arrow) as stream:
        for batch in file.iter_batches(_ROWS_PER_BATCH, use_threads=False):
            check_bytes(sink.tell() + batch.nbytes, unpacked=True)
            stream.write_batch(batch)
    return sink.getvalue()


def _check_text(content: bytes, file: Any) -> None:
    """Refuse too much text. Parquet stores a repeated text once, so it is measured unexpanded."""
    import pyarrow
    from pyarrow.parquet import ParquetFile

    about, size = file.metadata, 0
    columns = [file.schema.column(i) for i in range(about.num_columns)]
    categories = {f.name for f in file.schema_arrow if pyarrow.types.is_dictionary(f.type)}
    texts = [
        position
        for position, column in enumerate(columns)
        if column.physical_type == "BYTE_ARRAY" and column.path not in categories
    ]
    coded = ParquetFile(pyarrow.BufferReader(content), metadata=about, read_dictionary=texts)
    for group in range(about.num_row_groups):
        for position in texts:
            part = about.row_group(group).column(position)
            most = part.num_values * part.total_uncompressed_size
            if most < _SMALL_TEXT / len(texts) / about.num_row_groups:
                continue
            is_coded = not any(name.startswith("DELTA") for name in part.encodings)
            reader, rows = (coded.reader, 2**20) if is_coded else (file.reader, 256)
            for batch in reader.iter_batches(rows, [group], [position], use_threads=False):
                size += _expanded_size(batch.column(0))
                check_bytes(size, unpacked=True)


def _expanded_size(cells: Any) -> int:
    import pyarrow
    import pyarrow.compute

    if pyarrow.types.is_dictionary(cells.type):
        lengths = pyarrow.compute.binary_length(cells.dictionary).take(cells.indices)
        return int(pyarrow.compute.sum(lengths).as_py() or 0)
    if pyarrow.types.is_struct(cells.type):
        return sum(map(_expanded_size, cells.flatten()))
    is_nested = pyarrow.types.is_nested(cells.type)
    return _expanded_size(cells.values) if is_nested else int(cells.nbytes)
