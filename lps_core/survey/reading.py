"""From a file to a Survey."""

import hashlib
import io
from os import PathLike
from pathlib import Path
from typing import IO, Any

import pandas as pd

from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source
from lps_core.survey.survey import Survey

File = str | PathLike[str] | bytes | IO[bytes]


def read_survey(source: File, *, name: str | None = None, **options: Any) -> Survey:
    return read_with(source, ReadOptions(**options), name)


def read_with(source: File, options: ReadOptions, name: str | None = None) -> Survey:
    if isinstance(source, str | PathLike):
        name, content = name or Path(source).name, Path(source).read_bytes()
    else:
        content = source if isinstance(source, bytes) else source.read()
    frame = pd.read_csv(io.BytesIO(content), keep_default_na=False, na_values=[""])
    checksum = hashlib.sha256(content).hexdigest()
    return Survey(Source(frame, options=options, name=name or "", checksum=checksum))
