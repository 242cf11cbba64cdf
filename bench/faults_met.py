"""How many weak cells a tester meets for its traffic. docs/performance.md has the model."""
import subprocess
import tempfile
from pathlib import Path

from tests.boot.machine import BUILD

from .guest import start
from .report import heading, row, target

PAGES = ["2100000", "2140000", "2180000"]
TRACE_BYTES_PER_TRAFFIC = len(PAGES) * 512 * 16
MEMKEEL = 'report=no run="ramtest {} delay=0 range=32M-40M"'


def scores(options: str, until: str, budgets: list[int], **machine: object) -> dict[int, list[str]]:
    """Per cent met in each class and their mean, by traffic, up to the last budget or the end."""
    with tempfile.TemporaryDirectory() as folder:
        ram, trace = Path(folder) / "ram", Path(folder) / "trace"
        environment = {"LD_PRELOAD": str(BUILD / "bench" / "trace_ram.so"),
                       "TRACE_RAM_FILE": str(ram), "TRACE_RAM_OUT": str(trace),
                       "TRACE_RAM_PAGES": " ".join(PAGES)}
        # Accesses within one visit of a line cost no traffic, so allow twice the records.
        enough = 2 * budgets[-1] * TRACE_BYTES_PER_TRAFFIC
        with start(options, memory="96M", board="q35,memory-backend=ram", environment=environment,
                   qemu=["-object", f"memory-backend-file,id=ram,size=96M,mem-path={ram},share=on"],
                   **machine) as tester:
            tester.wait_for(lambda: until in tester.text
                            or (trace.exists() and trace.stat().st_size > enough))
        table = subprocess.check_output(
            [BUILD / "bench" / "score", trace, "1", *PAGES, *map(str, budgets)], text=True)
    return {int(line.split()[0]): line.split()[1:] for line in table.splitlines()[1:]}


def run() -> None:
    standard = {cpus: scores(MEMKEEL.format("standard"), "*** ", [260, 870], cpus=cpus)
                for cpus in (1, 2)}
    testers = {
        "`quick`": scores(MEMKEEL.format("quick"), "*** ", [260]),
        "`standard`": standard[1],
        "`standard`, two CPUs": standard[2],
        "`full`, several passes": scores(MEMKEEL.format("full passes=5"), "*** ", [260, 870]),
        "Memtest86+, first pass up to its bit-fade test": scores(
            "console=ttyS0,115200 nopause nobench nosm keyboard=legacy", "Bit fade",
            [260, 870, 2000], program="/boot/memtest86+x64.efi"),
    }
    heading("tester", "traffic", "k2", "k4", "k6", "k8", "rare0", "rare2", "rare4", "mean")
    for name, by_traffic in testers.items():
        for traffic, cells in by_traffic.items():
            row(name, traffic, *cells)
    print()
    for traffic, least in ((260, 58), (870, 76)):
        target(f"`standard`, per cent met at a traffic of {traffic}",
               min(float(each[traffic][-1]) for each in standard.values()), at_least=least)
