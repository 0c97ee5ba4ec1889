"""What the `lps` command does with a survey file: fit it, repeat an analysis, or hand it out."""

import argparse
import contextlib
import os
import sys
import warnings
from dataclasses import fields
from pathlib import Path

from lps_core.analysis.figure_options import SIZES
from lps_core.analysis.study import Study
from lps_core.cli.options import analysis_from
from lps_core.cli.output import as_json, printout
from lps_core.common.errors import FileError
from lps_core.export.files import (
    KINDS,
    Kind,
    image_format,
    kind_of,
    rerun,
    write_figures,
    write_file,
)
from lps_core.figures.exhibits import restyled
from lps_core.figures.images import NoFiguresWarning
from lps_core.model.families import DIRECTIONS, LINKS
from lps_core.model.spec import AUTO_METHOD, DEFAULT_METHOD, METHODS, PRESETS, SINGLE_CLUSTER_RULES
from lps_core.model.suggestions.replicates import REPLICATE_KINDS
from lps_core.saved.file import load_saved
from lps_core.saved.hosting import Handout
from lps_core.survey import ReadOptions, read_with
from lps_core.survey.limits import check_bytes
from lps_core.survey.options import FORMATS, LAYOUTS
from lps_core.survey.reading import path_error


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    fit = commands.add_parser("fit", help="fit a model to a survey file", allow_abbrev=False)
    fit.add_argument(
        "file", metavar="FILE", help="CSV, Excel, SPSS, Stata, SAS, R, jamovi, Parquet"
    )
    fit.add_argument("formula", metavar="FORMULA", help='as in "answer ~ s(age) + gender"')
    _add_output_options(fit)
    _add_analysis_options(fit)
    fit.set_defaults(command=_fit)

    run = commands.add_parser("run", help="repeat a saved analysis", allow_abbrev=False)
    run.add_argument("analysis", metavar="ANALYSIS.json", help="saved by the app or by --save")
    run.add_argument("file", metavar="FILE", help="its data file")
    run.add_argument(
        "--other-data", action="store_true", help="go on although FILE is not the saved one"
    )
    _add_output_options(run)
    run.set_defaults(command=_run)


def read_handout(path: str, analysis_path: str | None) -> Handout:
    saved = None if analysis_path is None else load_saved(analysis_path)
    try:
        file = Path(path).expanduser()
        check_bytes(file.stat().st_size)
        content = file.read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        raise path_error("open", path, error) from error
    survey = read_with(content, saved.analysis.reading if saved else ReadOptions(), file.name)
    if saved:
        saved.require_columns(survey)
        saved.analysis.solve(survey)  # so that a fault meets the lecturer, and not the class
        if not saved.accepts(survey):
            print(f"lps: warning: {saved.other_data(survey.name)}", file=sys.stderr)
    return Handout(content, survey, saved.analysis if saved else None)


def _fit(options: argparse.Namespace) -> int:
    outputs = _outputs(options, options.file)
    reading = ReadOptions(**{each.name: vars(options)[each.name] for each in fields(ReadOptions)})
    survey = read_with(options.file, reading)
    analysis = analysis_from(options, survey, reading)
    return _deliver(Study(analysis.solve(survey), analysis), outputs, options)


def _run(options: argparse.Namespace) -> int:
    outputs = _outputs(options, options.file, options.analysis)
    study = rerun(options.analysis, options.file, other_data=options.other_data)
    for remark in study.remarks:
        print(f"lps: warning: {remark}", file=sys.stderr)
    return _deliver(study, outputs, options)


def _outputs(options: argparse.Namespace, *inputs: str) -> list[tuple[str, Kind]]:
    """The files to write, checked before the fit is waited for."""
    report = ".docx" if str(options.report).lower().endswith(".docx") else ".html"
    asked = [(options.save, KINDS[".json"]), (options.report, KINDS[report])]
    outputs = [(path, kind) for path, kind in asked if path is not None]
    outputs += [(path, kind_of(path)) for path in options.export if not image_format(path)]
    taken = set(map(_identity, inputs))
    for path in [*(path for path, _ in outputs), *filter(image_format, options.export)]:
        if (place := _identity(path)) in taken:
            raise FileError(f'"{path}" is named twice and would be overwritten. Use another name.')
        taken.add(place)
    return outputs


def _identity(path: str) -> object:
    """Equal for two names of one file, which on Windows and macOS may differ in their case."""
    place = os.path.realpath(os.path.expanduser(path))  # noqa: PTH111, since Path's can raise
    with contextlib.suppress(OSError):
        if (found := Path(place).stat()).st_ino:
            return found.st_dev, found.st_ino
    return place.casefold() if sys.platform in ("win32", "darwin") else place


def _deliver(study: Study, outputs: list[tuple[str, Kind]], options: argparse.Namespace) -> int:
    looks = {name: vars(options)[name] for name in ("title", "size", "black_and_white")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the printed notes hold them
        if options.figure is not None or any(looks.values()):
            study = restyled(study, options.figure, **looks)
        results = as_json(study) if options.json else printout(study)
        for path, kind in outputs:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", NoFiguresWarning)
                write_file(path, kind(study))
            for each in caught:
                print(f'lps: warning: "{path}": {each.message}', file=sys.stderr)
        print(results, flush=True)
        # Last, so that the want of a browser loses nothing else.
        for path in filter(image_format, options.export):
            write_figures(study, path, options.figure)
    return 0


def _add_output_options(command: argparse.ArgumentParser) -> None:
    output = command.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the results as JSON")
    output.add_argument("--report", metavar="OUT.html", help="write the report (or OUT.docx)")
    output.add_argument("--save", metavar="OUT.json", help="save the analysis")
    output.add_argument(
        "--export",
        action="append",
        default=[],
        metavar="OUT",
        help="write a Word report (.docx), figures (.pdf, .svg, .png), tables (.xlsx, .tex, or "
        ".zip of CSV files), a script (.py) or draws (.csv)",
    )
    looks = command.add_argument_group("figures")
    looks.add_argument("--figure", metavar="NAME", help="one figure or covariate (default: all)")
    looks.add_argument("--title", metavar="TEXT", help="that figure's title")
    looks.add_argument("--size", choices=SIZES, help="default: two-columns")
    looks.add_argument(
        "--black-and-white", action="store_true", default=None, help="dashes and direct labels"
    )


def _add_analysis_options(fit: argparse.ArgumentParser) -> None:
    data = fit.add_argument_group("data")
    data.add_argument("--sheet", metavar="NAME", help="a spreadsheet's sheet, or an R data frame")
    data.add_argument("--format", choices=FORMATS, help="this and the next five are guessed")
    data.add_argument("--encoding", metavar="NAME")
    data.add_argument("--separator", metavar="CHARACTER")
    data.add_argument("--decimal", metavar="MARK")
    data.add_argument("--skip-rows", type=int, metavar="N", help="rows above the names")
    data.add_argument("--layout", choices=LAYOUTS, help="what the header rows hold")
    data.add_argument(
        "--filter",
        action="append",
        default=[],
        metavar="RULE",
        help='keep some rows: "region=North,South", "region!=East", "age>=18" or "age<=65"',
    )
    data.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="COLUMN=CODES",
        help='treat codes or answers as missing: "opinion=7,8"',
    )
    data.add_argument(
        "--impute", action="store_true", help="keep rows that lack a covariate, by imputing it"
    )

    model = fit.add_argument_group("model")
    model.add_argument(
        "--preset",
        choices=PRESETS,
        default="paper",
        help='the app\'s is "recommended" (default: %(default)s)',
    )
    model.add_argument("--family", choices=("ordinal", "negative-binomial"), default="ordinal")
    model.add_argument("--link", choices=LINKS, help="default: logit")
    model.add_argument(
        "--direction", choices=DIRECTIONS, help="the answers that up means (default: higher)"
    )
    model.add_argument("--order", nargs="+", metavar="ANSWER", help="the answers, from low to high")
    model.add_argument(
        "--weak-prior", action="store_true", help="rule out absurdly large coefficients"
    )

    design = fit.add_argument_group("survey design")
    design.add_argument("--weights", metavar="COLUMN", help="sampling weights")
    design.add_argument("--strata", metavar="COLUMN")
    design.add_argument("--clusters", metavar="COLUMN")
    design.add_argument("--frequencies", metavar="COLUMN", help="how often each row occurred")
    design.add_argument(
        "--replicates", metavar="COLUMNS", help='replicate weights, as in "w1..w80" or "a,b,c"'
    )
    design.add_argument(
        "--replicate-scale",
        metavar="SCALE",
        help="a number, a fraction, one for each replicate, or their kind: "
        + ", ".join(REPLICATE_KINDS),
    )
    design.add_argument(
        "--single-cluster",
        choices=SINGLE_CLUSTER_RULES,
        default="refuse",
        help="for a stratum with one cluster (default: %(default)s)",
    )

    intervals = fit.add_argument_group("intervals")
    intervals.add_argument(
        "--method",
        choices=(*METHODS, AUTO_METHOD),
        default=DEFAULT_METHOD,
        help="default: skew-normal, which the recommended preset replaces where it fails",
    )
    intervals.add_argument("--level", type=float, default=0.95, help="default: %(default)s")
