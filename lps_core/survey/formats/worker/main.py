"""The worker's program: it reads one pickled call from standard input, and writes the result."""

import os
import pickle
import sys
from pathlib import Path
from types import ModuleType

# Separates the result from anything that Python printed as it started, and shows that work began.
STARTED = b"\0lps-worker-started\0"


def main() -> None:
    # The result keeps the pipe to itself: anything printed from here on goes to standard error.
    with os.fdopen(os.dup(1), "wb") as results, os.fdopen(0, "rb") as requests:
        os.dup2(2, 1)
        sys.path[:] = pickle.load(requests)
        # Empty stand-ins for the two packages, whose __init__ would import the whole engine.
        here = Path(__file__)
        for name, folder in (("lps_core", here.parents[3]), ("lps_core.survey", here.parents[2])):
            sys.modules[name] = ModuleType(name)
            sys.modules[name].__path__ = [str(folder)]
        from lps_core.common.errors import LpsError
        from lps_core.survey import limits

        function, content, args, limits.MAX_BYTES = pickle.load(requests)
        results.write(STARTED)
        results.flush()
        try:
            result = function(content, *args)
        except LpsError as error:
            result = error
        except OSError as error:
            if error.errno is None:  # a library's complaint about the file, not the system's
                raise
            result = error
        pickle.dump(result, results, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
