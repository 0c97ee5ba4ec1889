"""Parquet files."""

import io

from lps_core.survey.limits import check_bytes, check_table
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names


def read_parquet(content: bytes, options: ReadOptions) -> Source:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    check_table(about.num_rows, about.num_columns)
    stated = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_bytes(stated, unpacked=True)
    # Repeated text is stored once, so the stated size can be far below the real one.
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=8192):
        size += batch.nbytes
        check_bytes(size, unpacked=True)
        batches.append(batch)
    table = pyarrow.Table.from_batches(batches, file.schema_arrow)
    table.validate(full=True)
    names, notes = distinct_names(table.column_names)
    frame = table.rename_columns(names).to_pandas(ignore_metadata=True)
    return Source(
        frame.drop(columns="__index_level_0__", errors="ignore"), {}, tuple(notes), options
    )
