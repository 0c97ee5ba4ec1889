"""The file that a visitor has open, and the public files, which are read once for all visitors."""

import threading
from dataclasses import dataclass, field, replace

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.opening import opening_fit
from lps_core.analysis.samples import SAMPLES, Sample
from lps_core.analysis.study import Study
from lps_core.model.spec import ModelSpec
from lps_core.saved import hosting
from lps_core.saved.file import sample_with
from lps_core.survey import ReadOptions, Survey, read_with
from lps_core.survey.reading import checksums
from lps_ui.session.keeper import shared

NO_QUESTION = ModelSpec("")
_reading = threading.Lock()
fitting_ahead = threading.Lock()


@dataclass(frozen=True, eq=False)
class OpenFile:
    """The open file, and the survey as read from it: before any recode or filter."""

    name: str
    content: bytes = field(repr=False)
    survey: Survey
    start: Analysis  # before the visitor has chosen anything
    sample: Sample | None = None
    is_public: bool = False
    guess: ModelSpec | None = None  # the model on which it opened, if that was guessed
    # The fit of `start` if it was made before anybody asked. The first visitor takes it away.
    ahead: list[Study] = field(default_factory=list, repr=False)

    @classmethod
    def read(cls, name: str, content: bytes, reading: ReadOptions) -> "OpenFile":
        return cls._guessed(content, read_with(content, reading, name), reading)

    def read_as(self, reading: ReadOptions) -> "OpenFile":
        if reading == self.start.reading:
            return self
        again = self.read(self.name, self.content, reading)
        return replace(again, sample=self.sample, is_public=self.is_public)

    @classmethod
    def _guessed(cls, content: bytes, survey: Survey, reading: ReadOptions) -> "OpenFile":
        fit = opening_fit(survey)
        guess = fit.model.spec if fit else None
        start = Analysis(guess or NO_QUESTION, reading, appendix=False)
        ahead = [Study(fit, start)] if fit else []
        return cls(survey.name, content, survey, start, guess=guess, ahead=ahead)


def example(sample: Sample) -> OpenFile:
    with _reading:
        if sample.title not in shared:
            content = sample.path.read_bytes()
            survey = read_with(content, ReadOptions(), sample.file_name)
            start = Analysis(
                sample.spec, computed=sample.computed, labels=sample.labels, appendix=False
            )
            shared[sample.title] = OpenFile(survey.name, content, survey, start, sample, True)
        return shared[sample.title]


def handed_out() -> OpenFile | None:
    """The file that the app was started on with `lps app FILE`, if any."""
    with _reading:
        if (given := hosting.handout) and given not in shared:
            if given.analysis is None:
                data = OpenFile._guessed(given.content, given.survey, ReadOptions())
            else:
                data = OpenFile(given.survey.name, given.content, given.survey, given.analysis)
            shared[given] = replace(data, is_public=True)
        return shared.get(given)


def first_file() -> OpenFile:
    return handed_out() or example(SAMPLES["anes96"])


def public_file(checksum: str) -> OpenFile | None:
    """The example or handed-out file that has this checksum, if any."""
    if (given := handed_out()) and checksum in checksums(given.survey):
        return given
    sample = sample_with(checksum)
    return example(sample) if sample else None
