"""The CPU time of `wildpop compare` on the headline study, against release 0.1.0 (Linux, macOS).

The two run side by side, so that a busy machine slows both alike. It needs the git history.
"""

import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from parts.releases import ROOT, source_of
from parts.timing import Targets
from parts.workloads import HEADLINE

RELEASE = "ddd3967d34f3ce28c5f52e78a5420d3ed6128f32"


def cpu_seconds(source: Path, *options: str) -> float:
    """`python -m` takes the packages of its folder before any that are installed."""
    command = [sys.executable, "-m", "wildpop", "compare", str(HEADLINE), *options]
    child = subprocess.Popen(
        command, cwd=source, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"the verdict from {source} is not 'equivalent'")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    with source_of(RELEASE) as folder, ThreadPoolExecutor(1) as beside:
        for source in (folder, ROOT):
            cpu_seconds(source, "--years=3")  # to compile
        released, ours = beside.submit(cpu_seconds, folder), []
        while not released.done():
            ours.append(cpu_seconds(ROOT))
    now, then = statistics.mean(ours), released.result()
    print(f"CPU seconds: {now:.1f} now, and {then:.1f} in release 0.1.0")
    targets = Targets()
    targets.check("compare on the headline / release 0.1.0", now / then, most=0.25)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()
