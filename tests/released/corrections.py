"""Released results that were wrong, and what they are now.

A recorded value changes only to correct a wrong result. To say so, give the reason and the cases:

    python -m tests.released.corrections "The degrees of freedom lacked a factor." "imputed.*"

Each case that differs gets corrected/CASE.json, with the reason and every value that changed,
before and after. The rest of the case stays as released, and nothing may be removed. Read that
file before you commit it: it must hold no change that the reason does not explain.
"""

import copy
import json
import sys
from fnmatch import fnmatchcase
from functools import reduce
from operator import getitem
from pathlib import Path

from tests.released.cases import all_cases, recorded, result
from tests.released.snapshot import GONE, losses

FOLDER = Path(__file__).parent / "corrected"


def of(name):
    path = FOLDER / f"{name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else []


def expected(name):
    """The case as it was recorded, with its corrections applied in turn."""
    holder = {name: copy.deepcopy(recorded()[name])}
    for correction in of(name):
        for change in correction["changes"]:
            *path, last = name, *change["at"]
            reduce(getitem, path, holder)[last] = change["now"]
    return holder[name]


def correct(name, now, reason):
    """Note where the snapshot `now` differs from what is expected, and return those places."""
    lost = list(losses(expected(name), now, all_cases()[name][1]))
    if gone := [str(each) for each in lost if each.now is GONE]:
        raise ValueError(f"A correction may not remove anything, but in {name} {', '.join(gone)}.")
    if lost:
        changes = [{"at": each.place, "was": each.then, "now": each.now} for each in lost]
        entries = map(_as_text, [*of(name), {"reason": reason, "changes": changes}])
        FOLDER.mkdir(exist_ok=True)
        text = "[\n" + ",\n".join(entries) + "\n]\n"
        (FOLDER / f"{name}.json").write_text(text, "utf-8", newline="\n")
    return lost


def _as_text(correction):
    """JSON with one change on each line."""
    reason, *changes = (
        json.dumps(part, ensure_ascii=False)
        for part in (correction["reason"], *correction["changes"])
    )
    return f'{{"reason": {reason}, "changes": [\n  ' + ",\n  ".join(changes) + "\n]}"


def main(reason, *patterns):
    for pattern in patterns:
        names = [name for name in all_cases() if fnmatchcase(name, pattern)]
        for name in names or sys.exit(f'No case is called "{pattern}".'):
            lost = correct(name, result(name), reason)
            print(f"{name}: {len(lost)} changed", *lost, sep="\n  ")


if __name__ == "__main__":
    has_reason = len(sys.argv) > 2 and " " in sys.argv[1].strip()
    main(*sys.argv[1:]) if has_reason else sys.exit(__doc__)
