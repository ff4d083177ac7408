"""Plant faults in a copy of the verdict's own code, and see that the tests catch each.

Exits with 1 if one gets through.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# In compare/verdicts: the file, what it says, and what it is made to say.
MUTANTS = [
    ("judging", 'estimate.may_differ else "inconclusive"', 'estimate.may_differ else "different"'),
    ("judging", '        return "equivalent"\n    low', '        return "different"\n    low'),
    ("judging", "least < low and high < most", "least < estimate.value < most"),
    ("judging", "least < low and high < most", "high < most"),
    ("judging", "ALPHA = 0.05", "ALPHA = 0.1"),
    ("judging", "ALPHA / (2 * max(len(questions), 1))", "ALPHA / 2"),
    ("judging", "if estimate.shortage > 1:", "if False:"),
    ("judging", 'set(verdicts) == {"equivalent"}', '"equivalent" in verdicts'),
    ("judging", 'check.verdict == "different" or not question', "not question"),
    ("evidence", "(kurtosis - (n - 3) / (n - 1)) / n for", "2 / n for"),
    ("evidence", "** 2 / their_runs if their_runs else 0)", "* 0)"),
    ("evidence", "return margin * self.floor", "return 2 * margin * self.floor"),
    ("margins", "SD_FLOOR = 0.02", "SD_FLOOR = 0.2"),
    ("whole_run", "        yield self._extinction()\n", ""),
    ("whole_run", "        yield from self._traits()\n", ""),
    ("whole_run", "        yield self._linkage()\n", ""),
    ("whole_run", "            if long_tail:\n", "            if False:\n"),
    ("whole_run", "INBREEDING_FLOOR if trait", "SHARE_FLOOR if trait"),
    ("evidence", "self.error * math.sqrt(share)", "self.error * share"),
    ("trial", "if random and runs >= _FEWEST_PAIRS:", "if False:"),
    ("trial", "and _alike(life, against)", ""),
    ("forecast", "years[held - 1] if held", "years[-1] if held"),
    ("advice", "max(runs, outcome.main.runs)", "outcome.main.runs"),
]
QUICKEST_FIRST = ("error_rates", "statistics", "pairing", "verdict_cases", "whole_run", "trust")


def main() -> int:
    survivors = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "wildpop"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "results"))
        tests = [f"tests/compare/test_{name}.py" for name in QUICKEST_FIRST]
        for name, old, new in MUTANTS:
            file = copy / "compare" / "verdicts" / f"{name}.py"
            source = file.read_text(encoding="utf-8")
            file.write_text(source.replace(old, new), encoding="utf-8")
            for which in ("not slow", "slow"):
                done = subprocess.run(
                    [sys.executable, "-B", "-m", "pytest", "-xq", "-m", which, *tests],
                    cwd=copy,
                    env={**os.environ, "PYTHONPATH": str(copy)},
                    capture_output=True,
                )
                if done.returncode:
                    break
            file.write_text(source, encoding="utf-8")
            survivors += done.returncode != 1
            print("caught" if done.returncode == 1 else "MISSED", name, repr(old), flush=True)
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main())
