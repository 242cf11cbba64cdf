"""The heap against three mallocs, each preloaded into the same programs."""
import os
import subprocess
import time
from statistics import geometric_mean, median

from tests.boot.machine import BUILD

from .programs import real_programs
from .report import heading, row, target

ROUNDS = 7
SYNTHETIC = ("pairs", "mixed", "growth", "handoff", "slots", "batches", "threads")
TARGETS_AGAINST_MIMALLOC = {"slots": 0.95, "batches": 1, "threads": 1}
ALLOCATORS = {"Memkeel": str(BUILD / "libmemkeel-malloc.so"),
              "mimalloc": "/usr/lib/x86_64-linux-gnu/libmimalloc.so",
              "jemalloc": "/usr/lib/x86_64-linux-gnu/libjemalloc.so", "glibc": ""}


def measure(command: list[str], library: str) -> tuple[float, float]:
    """Seconds, and peak resident MiB. GNU time is small, so its fork adds nothing to the peak."""
    if library and not os.path.exists(library):
        raise SystemExit(f"{library} is missing")
    start = time.perf_counter()
    result = subprocess.run(["/usr/bin/time", "-f", "%M", "env", f"LD_PRELOAD={library}", *command],
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return time.perf_counter() - start, int(result.stderr.split()[-1]) / 1024


def run() -> None:
    workloads = {name: [str(BUILD / "bench" / "heap"), name] for name in SYNTHETIC}
    workloads |= real_programs()
    speeds: dict[str, dict[str, float]] = {name: {} for name in ALLOCATORS if name != "Memkeel"}
    against_best, peaks = [], []
    heading("workload", *(f"{name}, s" for name in ALLOCATORS), "speed / mimalloc's",
            "/ fastest peer's", "peak MiB", "/ mimalloc's")
    for workload, command in workloads.items():
        rounds = [{name: measure(command, library) for name, library in ALLOCATORS.items()}
                  for _ in range(ROUNDS)]
        seconds = {name: median(each[name][0] for each in rounds) for name in ALLOCATORS}
        peak = {name: max(each[name][1] for each in rounds) for name in ALLOCATORS}
        for name in speeds:
            speeds[name][workload] = seconds[name] / seconds["Memkeel"]
        against_best.append(min(speeds[name][workload] for name in speeds))
        peaks.append(peak["Memkeel"] / peak["mimalloc"])
        row(workload, *seconds.values(), speeds["mimalloc"][workload], against_best[-1],
            round(peak["Memkeel"]), peaks[-1])
    print()
    target("real programs, geometric mean of speed / mimalloc's",
           geometric_mean(speeds["mimalloc"][name] for name in real_programs()), at_least=1)
    for workload, least in TARGETS_AGAINST_MIMALLOC.items():
        target(f"{workload}, speed / mimalloc's", speeds["mimalloc"][workload], at_least=least)
    for name in speeds:
        target(f"all workloads, geometric mean of speed / {name}'s",
               geometric_mean(speeds[name].values()), at_least=1)
    target("the same against each one's fastest peer", geometric_mean(against_best), at_least=1)
    target("worst workload", min(against_best), at_least=0.7)
    target("worst peak memory / mimalloc's", max(peaks), at_most=1.25)
