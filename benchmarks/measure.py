"""What the benchmarks of whole commands share."""

import os
import subprocess
import sys
import time


def timed(*command, processor=False):
    """A command's seconds, on the clock or the `processor`, and its largest process's peak MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    seconds = usage.ru_utime + usage.ru_stime if processor else time.perf_counter() - start
    return seconds, usage.ru_maxrss / 1024


def run_study(folder, *arguments):
    return timed(sys.executable, "-m", "cedtr", "run", "--dir", folder, "--", *arguments)


def unzip(folder):
    """The baseline: seconds to decompress a study's generated claims."""
    return timed("gzip", "-dc", *sorted((folder / "results/synthetic/claims").glob("*.gz")))[0]
