"""A saved analysis: every choice, which file they were made for, and none of its data."""

import hashlib
import json
import math
import os
import re
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from lps_core.analysis import Analysis
from lps_core.errors import DataError, FileError, LpsError, quoted, suggestion
from lps_core.export import format_v1
from lps_core.export.json_fields import Field, MalformedError, parse
from lps_core.notes import Note
from lps_core.results.fit import Fit
from lps_core.samples import SAMPLES, Sample
from lps_core.survey import Survey

FORMAT = "lps-analysis"
VERSION = 1
_READERS = {1: format_v1.read}
_MOST_BYTES = 20_000_000
_SIGNATURE = re.compile(rb'"format"\s*:\s*"lps-analysis"')


class Fingerprint(NamedTuple):
    """Two figures that almost any change to the rows, their reading or the fit would move."""

    n: int
    log_likelihood: float


@dataclass(frozen=True)
class SavedAnalysis:
    analysis: Analysis
    file_name: str  # "" for a DataFrame
    checksum: str  # "" for a DataFrame
    fingerprint: Fingerprint | None = None  # None if the model could not be fitted

    @classmethod
    def of(cls, analysis: Analysis, survey: Survey, fit: Fit | None) -> "SavedAnalysis":
        fingerprint = Fingerprint(int(fit.n), float(fit.log_likelihood)) if fit else None
        return cls(analysis, survey.name, survey.checksum, fingerprint)

    def as_json(self) -> bytes:
        found = self.fingerprint
        document = {
            "format": FORMAT,
            "version": VERSION,
            "saved_by": f"LPS Explorer {program_version()}",
            "data": {"file": self.file_name or None, "sha256": self.checksum or None},
            "analysis": format_v1.write(self.analysis),
            "result": found and {"n": found.n, "log_likelihood": found.log_likelihood},
        }
        text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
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
        if absent := [name for name in self.analysis.columns if name not in survey.codebook]:
            subject = f'"{survey.name}" has' if survey.name else "The data have"
            raise DataError(
                f"{subject} no column {quoted(absent)}, which the saved analysis uses. Open "
                f"{self.data_title}, or rename the column. "
                + suggestion(absent[0], survey.codebook),
                absent[0],
            )

    def changes(self, fit: Fit) -> tuple[Note, ...]:
        """A warning if `fit` is not the fit that was saved."""
        was = self.fingerprint
        if was is None or (
            was.n == fit.n
            and math.isclose(was.log_likelihood, fit.log_likelihood, rel_tol=1e-7, abs_tol=1e-3)
        ):
            return ()
        text = (
            f"These results differ from those that were saved: n is {fit.n:,} and the "
            f"log-likelihood {fit.log_likelihood:.3f}, where they were {was.n:,} and "
            f"{was.log_likelihood:.3f}. The data, the saved settings or the program have changed."
        )
        return (Note(text, "saved-analysis", warning=True),)


def program_version() -> str:
    try:
        return metadata.version("lps-explorer")
    except metadata.PackageNotFoundError:
        import tomllib

        project = Path(__file__).parents[2] / "pyproject.toml"
        return tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"]


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sample_with(checksum: str) -> Sample | None:
    """The shipped example that has this checksum."""
    same = (each for each in SAMPLES.values() if checksum_of(each.path.read_bytes()) == checksum)
    return next(same, None)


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
        cause = getattr(error, "strerror", None) or "not a valid path"
        raise FileError(f'Cannot open "{str(path)[:200]}": {cause}. Check the path.') from error
    return read_saved(content, Path(path).name)


def read_saved(content: bytes, name: str) -> SavedAnalysis:
    try:
        if len(content) > _MOST_BYTES:
            raise MalformedError("it is far too large")
        document = parse(content)
        if not isinstance(document.value, dict) or document.value.get("format") != FORMAT:
            raise MalformedError(f'it lacks the field "format": "{FORMAT}"')
        version = document["version"].whole()
        if version <= VERSION:
            return _read_document(document)
    except (MalformedError, LpsError) as fault:
        state = "a damaged" if _SIGNATURE.search(content[:_MOST_BYTES]) else "not a saved"
        raise FileError(
            f'"{name}" is {state} analysis: {str(fault)[:300].rstrip(".")}. Use a file from '
            '"Save the analysis" on the Export page, or from lps fit --save.'
        ) from None
    raise FileError(
        f'"{name}" was saved by a newer LPS Explorer, in format version {str(version)[:20]}. This '
        f"one reads up to version {VERSION}: update LPS Explorer to open it."
    )


def _read_document(document: Field) -> SavedAnalysis:
    _, version, _, data, analysis, result = document.holding(
        "format", "version", "saved_by", "data", "analysis", "result"
    )
    if version.value not in _READERS:
        version.refuse("1 or more")
    file_name, checksum = (field.optional(Field.text) for field in data.holding("file", "sha256"))
    if checksum is not None and not re.fullmatch("[0-9a-f]{64}", checksum):
        data["sha256"].refuse("64 lower-case hexadecimal digits")
    return SavedAnalysis(
        _READERS[version.value](analysis),
        file_name or "",
        checksum or "",
        result.optional(_read_fingerprint),
    )


def _read_fingerprint(field: Field) -> Fingerprint:
    n, log_likelihood = field.holding("n", "log_likelihood")
    return Fingerprint(n.whole(), log_likelihood.number())
