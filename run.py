"""Start LPS Explorer, installing what it needs into .venv on first use.

python run.py [FILE [--analysis ANALYSIS.json]] [--port N]   the app
python run.py test [pytest options]                          the tests, on every core
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# The tests have one process for each core, so the threads of a BLAS library would only compete.
EVERY_CORE = ["--numprocesses", "logical", "--dist", "worksteal"]
BLAS_THREADS = ["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]

# What pip says. Offline it also finds "no matching distribution", so the connection comes first.
NO_CONNECTION = re.compile(
    r"connection broken|Connection\w*Error|ProxyError|SSLError|timed out|Could not fetch URL"
)
NO_WHEEL = re.compile(
    r"No matching distribution found for ([\w.-]+)|Failed building wheel for ([\w.-]+)"
    r"|subprocess-exited-with-error|requires a different Python|no matching distributions"
)


def main(arguments: "list[str]") -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("LPS Explorer needs Python 3.11 or later: see https://www.python.org/downloads/")
    testing = arguments[:1] == ["test"]
    create_environment()
    install("app", app_requirements())
    if testing:
        install("tests", development_requirements())
        os.chdir(ROOT)
        os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
        # Each server and command that a test starts would otherwise compile the app again.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        command = [str(PYTHON), "-m", "pytest", *EVERY_CORE, *arguments[1:]]
    else:
        # In the user's folder, where FILE is. With -P, no module is imported from there.
        paths = [str(ROOT), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        command = [str(PYTHON), "-P", "-m", "lps_core", "app", *arguments]
    if os.name == "posix":
        # Become the command, so that stopping this process leaves nothing behind.
        os.execv(PYTHON, command)
    return subprocess.call(command)


def create_environment() -> None:
    """Make .venv, unless a working one exists. A Python upgrade can leave a broken one."""
    if PYTHON.exists() and subprocess.call([str(PYTHON), "-c", "import pip"]) == 0:
        return
    print("Creating a private Python environment in .venv", flush=True)
    try:
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not create {ENVIRONMENT}: {error}\nCheck that you may write to this folder. "
            "On Debian and Ubuntu, install the package python3-venv."
        )


def install(purpose: str, requirements: "list[str]") -> None:
    """Install `requirements`, unless this very list was installed before."""
    receipt = ENVIRONMENT / f"installed-{purpose}.txt"
    digest = hashlib.sha256("\n".join(requirements).encode()).hexdigest()
    if receipt.exists() and receipt.read_text() == digest:
        return
    print(f"Installing libraries for the {purpose}. This takes a few minutes, once.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # An older release with a wheel is better than the newest one, which would need a compiler.
    command = [*pip, "--prefer-binary", *requirements]
    complaints = []
    with subprocess.Popen(command, stderr=subprocess.PIPE, errors="replace") as process:
        for line in process.stderr or ():
            print(line, end="", file=sys.stderr)
            complaints.append(line)
    if process.returncode != 0:
        sys.exit(f"The installation failed. {explain_failure(''.join(complaints))}")
    receipt.write_text(digest)


def explain_failure(complaints: str) -> str:
    """The cause of a failed installation and its remedy, from what pip wrote."""
    if "No space left" in complaints or "not enough space" in complaints:
        return "The disk is full. Free about 2 GB, then try again."
    if NO_CONNECTION.search(complaints):
        return "Check your internet connection and any proxy settings, then try again."
    missing = list(NO_WHEEL.finditer(complaints))
    if not missing:
        return "The lines above give the cause."
    names = [name for match in missing for name in match.groups() if name]
    library = f"The library {names[-1]}" if names else "One of the libraries"
    return (
        f"{library} has no ready-made package (wheel) for {installed_python()}. Libraries take "
        "some months to support a new Python, and few support 32-bit Python or Windows on ARM. "
        "Install an earlier 64-bit Python (3.11 at least, and on Windows the one for x86-64), "
        f"delete the folder {ENVIRONMENT}, and run this command with that Python."
    )


def installed_python() -> str:
    """The version and platform of .venv's Python, which need not be the one that runs this."""
    code = "import sysconfig as s; print('Python', s.get_python_version(), 'on', s.get_platform())"
    return subprocess.check_output([str(PYTHON), "-c", code], text=True).strip()


def app_requirements() -> "list[str]":
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return list(filter(None, (line.partition("#")[0].strip() for line in lines)))


def development_requirements() -> "list[str]":
    import tomllib  # not at the top: an older Python must get as far as the version message

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["optional-dependencies"]["dev"]


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
