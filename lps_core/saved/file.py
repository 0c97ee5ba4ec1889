"""A saved analysis: every choice, which file they were made for, and none of its data."""

import functools
import json
import math
import os
import re
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.samples import SAMPLES, Sample
from lps_core.analysis.study import Study
from lps_core.common.errors import DataError, FileError, LpsError, quoted, suggestion
from lps_core.common.notes import Note
from lps_core.fitting.solution import Solution
from lps_core.saved import format_v1
from lps_core.saved.convert import VERSION, Document, from_record, newest_document, to_record
from lps_core.survey import Survey, prepare
from lps_core.survey.checksums import checksums_of
from lps_core.survey.reading import checksums, path_error

FORMAT = "lps-analysis"
_MOST_BYTES = 20_000_000
_SIGNATURE = re.compile(rb'"format"\s*:\s*"lps-analysis"')


class Fingerprint(NamedTuple):
    """Two figures that almost any change to the rows, their reading or the fit would move."""

    n: int
    log_likelihood: float

    @classmethod
    def of(cls, solution: Solution) -> "Fingerprint":
        return cls(int(solution.frame.n), float(solution.mode.log_likelihood))


@dataclass(frozen=True)
class SavedAnalysis:
    analysis: Analysis
    file_name: str  # "" for a DataFrame
    checksum: str  # "" for a DataFrame
    fingerprint: Fingerprint | None = None  # None if the model could not be fitted
    version: int = field(default=VERSION, compare=False)  # of the format that it was read from
    # What the checksum would be with other line ends. Known from a survey, and never saved.
    other_checksums: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, analysis: Analysis, survey: Survey, solution: Solution | None) -> "SavedAnalysis":
        fingerprint = Fingerprint.of(solution) if solution else None
        others = checksums(survey)[1:]
        return cls(analysis, survey.name, survey.checksum, fingerprint, other_checksums=others)

    @classmethod
    def of_study(cls, study: Study) -> "SavedAnalysis":
        return cls.of(study.analysis, study.survey, study.solution)

    def accepts(self, data: Survey | bytes) -> bool:
        """Whether these are the data that it was saved with, if it has a checksum to tell by."""
        known = checksums_of(data) if isinstance(data, bytes) else checksums(data)
        return not self.checksum or self.checksum in known

    def as_json(self) -> bytes:
        document = Document(
            format=FORMAT,
            version=VERSION,
            saved_by=f"LPS Explorer {program_version()}",
            data=format_v1.Data(self.file_name or None, self.checksum or None),
            analysis=to_record(self.analysis),
            result=format_v1.Result(*self.fingerprint) if self.fingerprint else None,
        )
        fields = msgspec.to_builtins(document)
        text = json.dumps(fields, indent=2, ensure_ascii=False, allow_nan=False)
        return f"{text}\n".encode(errors="replace")

    @property
    def data_title(self) -> str:
        return f'"{self.file_name}"' if self.file_name else "its data"

    def other_data(self, name: str) -> str:
        """The sentence for a file whose checksum is not the saved one."""
        subject = f'"{name}"' if name else "The data given"
        if name == self.file_name:
            return f"{subject} has changed since this analysis was saved, so results may differ."
        was = f" ({self.data_title})" if self.file_name else ""
        return (
            f"{subject} is not the file that this analysis was saved with{was}, "
            "so results may differ."
        )

    def require_columns(self, survey: Survey) -> None:
        absent = [name for name in self.analysis.columns if name not in survey.codebook]
        if absent:
            # A recode can add columns: the options of a "tick all that apply" question.
            recodes = (each for each in self.analysis.recodes if each.column in survey.codebook)
            recoded = prepare(survey, (each for each in recodes if each.kind == "multiple"))
            absent = [name for name in absent if name not in recoded.codebook]
        if absent:
            subject = f'"{survey.name}" has' if survey.name else "The data have"
            raise DataError(
                f"{subject} no column {quoted(absent)}, which the saved analysis uses. Open "
                f"{self.data_title}, or rename the column. "
                + suggestion(absent[0], survey.codebook),
                absent[0],
            )

    def changes(self, solution: Solution) -> tuple[Note, ...]:
        """A warning if `solution` is not the fit that was saved."""
        was, now = self.fingerprint, Fingerprint.of(solution)
        if was is None or (
            was.n == now.n
            and math.isclose(was.log_likelihood, now.log_likelihood, rel_tol=1e-7, abs_tol=1e-3)
        ):
            return ()
        cause = "The data, the saved settings or the program have changed."
        if was.n == now.n and self.version == 1 and solution.model.spec.design.is_complex:
            cause += " Under a survey design, the choice of λ now allows for the design effect."
        text = (
            f"These results differ from those that were saved: n is {now.n:,} and the "
            f"log-likelihood {now.log_likelihood:.3f}, where they were {was.n:,} and "
            f"{was.log_likelihood:.3f}. {cause}"
        )
        return (Note(text, "saved-analysis", warning=True),)


def program_version() -> str:
    try:
        return metadata.version("lps-explorer")
    except metadata.PackageNotFoundError:
        import tomllib

        project = Path(__file__).parents[2] / "pyproject.toml"
        return tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"]


def sample_with(checksum: str) -> Sample | None:
    """The shipped example that has this checksum, with any line ends."""
    return next((each for each in SAMPLES.values() if checksum in _checksums_at(each.path)), None)


@functools.cache
def _checksums_at(path: Path) -> tuple[str, ...]:
    return checksums_of(path.read_bytes())


def looks_saved(name: str, content: bytes) -> bool:
    """Whether a file is meant as an analysis, even a damaged one, rather than as data."""
    opening = content[:300].lstrip(b"\xef\xbb\xbf \t\r\n")
    return name.lower().endswith(".json") or (
        opening.startswith(b"{") and _SIGNATURE.search(opening) is not None
    )


def load_saved(path: str | os.PathLike[str]) -> SavedAnalysis:
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise path_error("open", path, error) from error
    return read_saved(content, Path(path).name)


def read_saved(content: bytes, name: str) -> SavedAnalysis:
    try:
        fields = _parsed(content)
        version = msgspec.convert(fields, _Heading).version
        if version <= VERSION:
            return _saved(newest_document(fields, version), version)
    except (ValueError, msgspec.ValidationError, LpsError) as fault:
        state = "a damaged" if _SIGNATURE.search(content[:_MOST_BYTES]) else "not a saved"
        cause = str(fault)[:300].rstrip(".").replace("`$.", "`").replace("`", '"')
        raise FileError(
            f'"{name}" is {state} analysis. {cause}. Use a file from "Save the analysis" on the '
            "Export page, or one that the lps command saved."
        ) from None
    raise FileError(
        f'"{name}" was saved by a newer LPS Explorer, in format version {str(version)[:20]}. This '
        f"one reads up to version {VERSION}: update LPS Explorer to open it."
    )


class _Heading(msgspec.Struct):
    format: Literal["lps-analysis"]
    version: Annotated[int, msgspec.Meta(ge=1)]


def _saved(document: Document, version: int) -> SavedAnalysis:
    data, result = document.data, document.result
    fingerprint = None if result is None else Fingerprint(result.n, result.log_likelihood)
    analysis = from_record(document.analysis)
    return SavedAnalysis(analysis, data.file or "", data.sha256 or "", fingerprint, version)


def _parsed(content: bytes) -> Any:
    """By the standard library, which can see a field that is given twice."""
    if len(content) > _MOST_BYTES:
        raise ValueError("It is far too large")
    try:
        fields = json.loads(content, object_pairs_hook=_without_repeats)
        json.dumps(fields, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise ValueError(f"It is not valid JSON at line {error.lineno}") from None
    except (UnicodeError, RecursionError):
        raise ValueError("It is not JSON text in Unicode") from None
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"The field {name[:80]!a} occurs twice")
        fields[name] = value
    return fields
