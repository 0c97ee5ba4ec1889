"""Time lps_core beside mgcv, ordinal and statsmodels, and print Markdown tables.

    python benchmarks/speed.py [--cases paper 50k] [--repeats 9] [--seconds 8] [--rounds 1]
                               [--peers bam] [--all-peers] [--beside FOLDER] [--processor-time]

Each tool runs alone in a fresh process, on the same rows already in memory. It warms up on the
first 2,000 rows, then fits repeatedly. Our time covers the fit with λ selected, the skew-normal
coefficients and every curve with its band; a peer's time covers its fit alone. Peak memory is the
whole process's, interpreter and data included, and is measured on Linux only. With --beside, the
lps_core in another checkout is timed too, and a table compares the two. Where the machine's speed
drifts, let the tools take turns for several --rounds. Where it is busy, use --processor-time.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

SCRIPT = Path(__file__).resolve()
sys.path.insert(0, str(SCRIPT.parents[1]))

Job = Callable[[pd.DataFrame], tuple[float, float]]  # gives its seconds and log-likelihood

WARM_UP_ROWS = 2000
OURS, PAPER, EARLIER = "lps", "lps, paper's preset", "lps, other checkout"
R_TOOLS = ("gam", "bam", "clm")
THREE = ("age", "education", "income")
TEN = (*THREE, *(f"score{number}" for number in range(1, 8)))


@dataclass(frozen=True)
class Case:
    title: str
    rows: int
    smooths: tuple[str, ...] = THREE
    linear: tuple[str, ...] = ("female",)
    categories: int = 5
    groups: int = 0
    peers: tuple[str, ...] = ("gam", "bam")
    too_slow: tuple[str, ...] = ()
    sample: bool = False
    preset: str = "paper"
    relaxed: tuple[str, ...] = ()
    after_fit: bool = False  # time the findings and the proportional-odds test instead

    def formula(self, tool: str) -> str:
        smooth, group = "s({})", "(1 | group)"
        if tool in R_TOOLS:
            smooth, group = 's({}, bs="ps", k=11)', 's(group, bs="re")'
        terms = [*self.linear, *map(smooth.format, self.smooths)]
        return "answer ~ " + " + ".join([*terms, group] if self.groups else terms)


CASES = {
    "paper": Case("n = 552, two smooths", 552, ("age", "education_years"), (), sample=True),
    "50k": Case("n = 50,000, three smooths", 50_000),
    "500k": Case("n = 500,000, three smooths", 500_000, too_slow=("gam",)),
    "findings": Case(
        "n = 500,000, findings after the fit", 500_000, peers=(PAPER,), after_fit=True
    ),
    "recommended": Case(
        "n = 50,000, recommended preset", 50_000, peers=(PAPER,), preset="recommended"
    ),
    "relaxed": Case(
        "n = 50,000, two curves relaxed", 50_000, preset="recommended", relaxed=("age", "income")
    ),
    "linear": Case(
        "n = 50,000, linear", 50_000, (), ("female", *THREE), peers=("clm", "statsmodels")
    ),
    "smooths": Case("n = 50,000, ten smooths", 50_000, TEN, too_slow=("gam",)),
    "scale": Case("n = 50,000, 11-point scale", 50_000, categories=11),
    "groups": Case("n = 50,000, 200 random intercepts", 50_000, groups=200, too_slow=("gam",)),
}


@dataclass(frozen=True)
class Timing:
    seconds: list[float]
    peak_kilobytes: float
    log_likelihood: float
    software: str

    @property
    def median(self) -> float:
        return median(self.seconds)


def make_data(case: Case) -> pd.DataFrame:
    """Simulated answers; income is continuous, and every other covariate takes whole values."""
    if case.sample:
        from lps_core.analysis.samples import SAMPLES

        sample = SAMPLES["attitudes"]
        data = pd.read_csv(sample.path)
        answer = pd.factorize(data[sample.spec.response], sort=True)[0] + 1
        return data[list(case.smooths)].assign(answer=answer)
    rng, rows = np.random.default_rng(0), case.rows
    data = pd.DataFrame(
        {
            "female": rng.integers(0, 2, rows),
            "age": rng.integers(18, 91, rows),
            "education": rng.binomial(25, 0.55, rows),
            "income": 10 + 90 * rng.beta(2, 4, rows),
        }
    )
    effect = (
        0.3 * data["female"]
        - ((data["age"] - 45) / 40) ** 2
        + 0.06 * data["education"]
        + 0.5 * np.sin(data["income"] / 15)
    )
    for number, name in enumerate(case.smooths[len(THREE) :]):
        data[name] = rng.integers(0, 101, rows)
        effect += 0.3 * np.sin(number * data[name] / 100)
    if case.groups:
        data["group"] = rng.integers(0, case.groups, rows)
        effect += rng.normal(0, 0.5, case.groups)[data["group"]]
    thresholds = effect.mean() + np.linspace(-2.2, 2.6, case.categories - 1)
    return data.assign(answer=1 + np.searchsorted(thresholds, effect + rng.logistic(size=rows)))


def python_fitter(tool: str, case: Case, clock: Callable[[], float]) -> tuple[Job, str]:
    """The job to time, and the software's version."""
    if tool in (OURS, PAPER, EARLIER):
        import lps_core as lps

        settings = {}
        if tool != PAPER and case.preset != "paper":
            family = lps.Ordinal(nonproportional=case.relaxed or None)
            settings = {"preset": case.preset, "family": family}

        def ours(data: pd.DataFrame) -> tuple[float, float]:
            began = clock()
            fit = lps.fit(case.formula(OURS), data, **settings)
            fit.coefficients(method="skew-normal")
            for name in case.smooths:
                fit.curve(name)
            if case.after_fit and tool != PAPER:
                began = clock()
                fit.findings()
                fit.proportional_odds()
            return clock() - began, fit.log_likelihood

        return ours, f"Python {platform.python_version()} with numpy {version('numpy')}"

    from statsmodels.miscmodels.ordinal_model import OrderedModel

    def peer(data: pd.DataFrame) -> tuple[float, float]:
        began = clock()
        model = OrderedModel(data["answer"], data[list(case.linear)], distr="logit")
        log_likelihood = model.fit(method="bfgs", maxiter=500, disp=False).llf
        return clock() - began, log_likelihood

    return peer, f"statsmodels {version('statsmodels')}"


def time_in_this_process(tool: str, case: Case, file: str, options: argparse.Namespace) -> Timing:
    clock = time.process_time if options.processor_time else time.perf_counter
    fit, software = python_fitter(tool, case, clock)
    data = pd.read_csv(file)
    _, log_likelihood = fit(data.head(WARM_UP_ROWS))
    seconds: list[float] = []
    while len(seconds) < options.repeats and sum(seconds) < options.seconds:
        lap, log_likelihood = fit(data)
        seconds.append(lap)
    peak = system_value("/proc/self/status", "VmHWM").removesuffix("kB")
    return Timing(seconds, float(peak or 0), float(log_likelihood), software)


def time_in_new_process(
    tool: str, key: str, file: Path, options: argparse.Namespace
) -> Timing | str:
    """The tool's timing, or the reason why there is none."""
    case, repeats, budget = CASES[key], options.repeats, options.seconds
    if tool in case.too_slow and not options.all_peers:
        return "skipped: too slow (see --all-peers)"
    command: list[object] = [sys.executable, SCRIPT, "--worker", tool, file, "--cases", key]
    command += ["--repeats", repeats, "--seconds", budget]
    command += ["--processor-time"] * options.processor_time
    if tool == EARLIER:
        command += ["--beside", options.beside]
    if tool in R_TOOLS:
        if not shutil.which("Rscript"):
            return "skipped: no Rscript"
        command = ["Rscript", SCRIPT.with_suffix(".R"), tool, file, case.formula(tool)]
        command += [WARM_UP_ROWS, repeats, budget, options.processor_time]
    print(f"{case.title}: {tool}", file=sys.stderr)
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True)
    if done.returncode:
        return f"failed with status {done.returncode}"
    return Timing(**json.loads(done.stdout.splitlines()[-1]))


def pooled(turns: Sequence[Timing | str]) -> Timing | str:
    timings = [turn for turn in turns if isinstance(turn, Timing)]
    if len(timings) < len(turns):
        return next(turn for turn in turns if isinstance(turn, str))
    return replace(timings[0], seconds=[lap for timing in timings for lap in timing.seconds])


def system_value(file: str, name: str) -> str:
    text = Path(file).read_text() if Path(file).exists() else ""
    found = re.search(rf"^{name}\s*:\s*(.+)$", text, re.MULTILINE)
    return found[1] if found else ""


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join([*row, *[""] * (len(header) - len(row))]) + " |" for row in lines
    )


def duration(timing: Timing) -> str:
    seconds = timing.median
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def speed_up(timing: Timing, peer: Timing) -> str:
    return f"{peer.median / timing.median:.1f}×"


def memory(timing: Timing) -> str:
    return f"{timing.peak_kilobytes * 1024 / 1e6:,.0f} MB" if timing.peak_kilobytes else "unknown"


def report(results: dict[str, dict[str, Timing | str]], clock: str) -> str:
    summary, beside, details, software = [], [], [], set()
    for key, tools in results.items():
        title = CASES[key].title
        timed = {tool: result for tool, result in tools.items() if isinstance(result, Timing)}
        software |= {timing.software for timing in timed.values()}
        for tool, result in tools.items():
            if isinstance(result, str):
                details.append([title, tool, result])
                continue
            runs, value = str(len(result.seconds)), f"{result.log_likelihood:,.1f}"
            details.append([title, tool, duration(result), runs, memory(result), value])
        ours, earlier = timed.pop(OURS, None), timed.pop(EARLIER, None)
        name, peer = min(timed.items(), key=lambda item: item[1].median, default=("", None))
        if ours and peer:
            times = [duration(ours), f"{duration(peer)} ({name})", speed_up(ours, peer)]
            summary.append([title, *times, memory(ours), memory(peer)])
        if ours and earlier:
            times = [duration(ours), duration(earlier), f"{ours.median / earlier.median:.2f}"]
            beside.append([title, *times, speed_up(earlier, peer) if peer else ""])
    tables = [
        (["Case", "Ours", "Fastest peer", "Speed-up", "Our memory", "Its memory"], summary),
        (["Case", "Ours", "Other checkout", "Our share of its time", "Its speed-up"], beside),
        (["Case", "Tool", "Median", "Runs", "Peak memory", "Log-likelihood"], details),
    ]
    parts = [table(header, rows) for header, rows in tables if rows]
    small, large = (results.get(key, {}).get(OURS) for key in ("50k", "500k"))
    if isinstance(small, Timing) and isinstance(large, Timing):
        growth = f"Ten times the rows take {large.median / small.median:.1f} times as long"
        if small.peak_kilobytes:
            growth += f" and {large.peak_kilobytes / small.peak_kilobytes:.1f} times the memory"
        parts.append(growth + ".")
    processor = system_value("/proc/cpuinfo", "model name") or platform.machine()
    parts.append(
        f"{clock} times. {processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"OPENBLAS_NUM_THREADS {os.environ.get('OPENBLAS_NUM_THREADS', 'unset')}. "
        f"{'; '.join(sorted(software))}."
    )
    return "\n\n".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--repeats", type=int, default=15, help="most timed fits for each tool")
    parser.add_argument("--seconds", type=float, default=8, help="start no new fit after this long")
    parser.add_argument(
        "--all-peers", action="store_true", help="also run gam on the largest cases"
    )
    parser.add_argument("--peers", nargs="*", help="run only these of each case's peers, or none")
    parser.add_argument("--processor-time", action="store_true", help="in place of elapsed time")
    parser.add_argument("--rounds", type=int, default=1, help="times that each tool takes its turn")
    parser.add_argument("--beside", metavar="FOLDER", help="another checkout to time")
    parser.add_argument("--worker", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if min(options.repeats, options.rounds) < 1 or options.seconds <= 0:
        parser.error("--repeats, --rounds and --seconds must be positive")
    if options.beside and not Path(options.beside, "lps_core").is_dir():
        parser.error(f"--beside needs a checkout, and {options.beside} has no lps_core")
    if options.worker:
        (tool, path), case = options.worker, CASES[options.cases[0]]
        sys.path[:0] = [options.beside] if options.beside else []
        print(json.dumps(vars(time_in_this_process(tool, case, path, options))))
        return 0
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.csv")
        for key in options.cases:
            make_data(CASES[key]).to_csv(file, index=False)
            peers = (p for p in CASES[key].peers if options.peers is None or p in options.peers)
            tools = (OURS, *[EARLIER] * bool(options.beside), *peers)
            rounds = [
                [time_in_new_process(tool, key, file, options) for tool in tools]
                for _ in range(options.rounds)
            ]
            results[key] = dict(zip(tools, map(pooled, zip(*rounds, strict=True)), strict=True))
    print(report(results, "Processor" if options.processor_time else "Elapsed"))
    return int(any(isinstance(tools[OURS], str) for tools in results.values()))


if __name__ == "__main__":
    sys.exit(main())
