"""The program that worker.py starts: one call comes in, and its result goes out."""

import pickle
import sys
from pathlib import Path
from types import ModuleType


def main() -> None:
    # Empty stand-ins for the two packages, whose __init__ would import the whole engine.
    here = Path(__file__)
    for name, folder in (("lps_core", here.parents[2]), ("lps_core.survey", here.parents[1])):
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__path__ = [str(folder)]
    from lps_core.errors import LpsError
    from lps_core.survey import limits

    function, content, args, kwargs, limits.MAX_BYTES = pickle.load(sys.stdin.buffer)
    try:
        result = function(content, *args, **kwargs)
    except LpsError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
