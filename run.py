"""Start LPS Explorer, installing what it needs into .venv on first use.

python run.py [FILE [--analysis ANALYSIS.json]] [--port N]   the app
python run.py test [pytest options]                          the tests
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def main(arguments: "list[str]") -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("LPS Explorer needs Python 3.11 or later: see https://www.python.org/downloads/")
    testing = arguments[:1] == ["test"]
    create_environment()
    install("app", (ROOT / "requirements.txt").read_text(encoding="utf-8").split())
    if testing:
        install("tests", development_requirements())
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", *arguments[1:]]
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
    if subprocess.call([*pip, *requirements]) != 0:
        sys.exit("The installation failed. Check your internet connection, then try again.")
    receipt.write_text(digest)


def development_requirements() -> "list[str]":
    import tomllib  # not at the top: an older Python must get as far as the version message

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["optional-dependencies"]["dev"]


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
