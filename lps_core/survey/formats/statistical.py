"""SPSS, Stata and SAS files, with their labels and declared missing values."""

import math
import os
import pickle
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lps_core.errors import FileError
from lps_core.notes import Note
from lps_core.survey import limits
from lps_core.survey.column import Metadata
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, with_telling_measures
from lps_core.survey.spelling import Value, as_text

_WORKER = Path(__file__).with_name("readstat_worker.py")
_READERS = {"xpt": "read_xport"}
_DECLARES_MISSING = ("sav", "dta", "sas7bdat")
_SHARED_SIZES = range(4_000_000, 300_000_000)  # in bytes; each worker holds a copy of the file


def read_statistical(content: bytes, options: ReadOptions) -> Source:
    if options.format == "xpt" and len(content) % 80:
        raise FileError("The file ends in the middle of a record. Download or export it again.")
    try:
        return _read(content, options)
    except ValueError as error:
        is_about_text = "Unicode" in str(error) or "encoding" in str(error)
        if options.encoding or options.format == "por" or not is_about_text:
            raise
    source = _read(content, replace(options, encoding="cp1252"))
    text = "The file's text is not in the encoding that it declares, and is read as cp1252."
    return replace(source, notes=(Note(text, "reading"),))


def _read(content: bytes, options: ReadOptions) -> Source:
    parts = min(os.cpu_count() or 1, 4) if len(content) in _SHARED_SIZES else 1
    with ThreadPoolExecutor(parts) as pool:
        shares = list(pool.map(lambda part: _share(content, options, part, parts), range(parts)))
    about, batches = shares[0], [batch for share in shares for batch in share["batches"]]
    names, stated = about["column_names"], max(about["number_rows"] or 0, 0)
    rows = sum(len(batch[0]) for batch in batches if batch)
    limits.check_table(max(rows, stated), len(names))
    if rows < stated:
        raise ValueError(f"{stated} rows are stated, but {rows} were found")
    columns, metadata = {}, {}
    for name in reversed(names if rows else []):
        columns[name] = np.concatenate([batch.pop() for batch in batches])
        tags = sum((share["tags"].get(name, Counter()) for share in shares), Counter[str]())
        metadata[name] = _metadata(about, name, tags)
    frame = pd.DataFrame(dict(reversed(columns.items())), copy=False)
    return Source(frame, with_telling_measures(metadata), (), options)


def _share(content: bytes, options: ReadOptions, part: int, parts: int) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if options.encoding and options.format != "por":
        settings["encoding"] = options.encoding
    if options.format in _DECLARES_MISSING:
        settings["user_missing"] = True
    reader = _READERS.get(str(options.format), f"read_{options.format}")
    most = (limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_BYTES // limits.CELL_BYTES)
    request = (content, reader, settings, (part, parts), most)
    worker = subprocess.run(
        [sys.executable, "-P", _WORKER],
        input=pickle.dumps(request),
        capture_output=True,
        check=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
    )
    result: dict[str, Any] = pickle.loads(worker.stdout)
    if "error" in result:
        raise ValueError(result["error"])
    return result


def _metadata(about: dict[str, Any], name: str, tags: Counter[str]) -> Metadata:
    labels = value_labels(about["variable_value_labels"].get(name, {}))
    bounds = [(bound["lo"], bound["hi"]) for bound in about["missing_ranges"].get(name, [])]
    return Metadata(
        label=as_text(about["column_names_to_labels"].get(name) or ""),
        value_labels=labels,
        missing_ranges=tuple(
            (float(lo), float(hi)) for lo, hi in bounds if not isinstance(lo, str)
        ),
        missing_texts=tuple(as_text(low) for low, _ in bounds if isinstance(low, str)),
        tagged_missing=tuple(
            (f".{tag} = {labels[tag]}" if tag in labels else f".{tag}", tags[tag])
            for tag in sorted(tags)
        ),
        measure=about["variable_measure"].get(name, "").replace("unknown", ""),
    )


def value_labels(labels: dict[Any, Any]) -> dict[Value, str]:
    """Without fillers such as "-" on a scale's inner points, unless the scale is one of signs."""
    texts = {code: as_text(label or "") for code, label in labels.items() if code is not None}
    fillers = "" if "+" in texts.values() else "-–—._…*/? "
    return {
        as_text(code) if isinstance(code, str) else float(code): text
        for code, text in texts.items()
        if text.strip(fillers) and (isinstance(code, str) or math.isfinite(code))
    }
