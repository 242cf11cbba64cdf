"""Maps as people paste them. The samples are made up, and all hold the same machine."""
import base64
import html
import quopri
import textwrap

import pytest

from tests.boot.machine import ROOT
from tests.host.test_dumps import audit, efi_debug, shell
from tools.memkeel.common import Trouble
from tools.memkeel.maps import dump

SAMPLES = {path.stem: path.read_text() for path in (ROOT / "tests/host/samples/pasted").iterdir()}
WHOLE = (5, 4_293_521_408)
RANGES = [(0, 0x9f000, 1), (0x9f000, 0x100000, 2), (0x100000, 0x7ff00000, 1),
          (0x7ff00000, 0x80000000, 4), (0x100000000, 0x180000000, 1)]
XEN = {1: "usable", 2: "reserved", 4: "ACPI NVS"}
GRUB = {1: "available RAM", 2: "reserved RAM", 4: "ACPI non-volatile storage RAM"}
SYSFS = {1: "System RAM", 2: "Reserved", 4: "ACPI Non-volatile Storage"}
SAMPLES |= {name: "".join(row(*each) + "\n" for each in RANGES) for name, row in {
    "new-xen": lambda a, b, kind: f"(XEN)  [{a:016x}, {b - 1:016x}] ({XEN[kind]})",
    "lsmmap": lambda a, b, kind: f"base_addr = {a:#x}, length = {b - a:#x}, {GRUB[kind]}",
    "smap": lambda a, b, kind: f"SMAP type={kind:02x} base={a:016x} len={b - a:016x}",
    "sysfs-script": lambda a, b, kind: f"{a:016x}-{b:016x} ({SYSFS[kind]})",
    "sysfs-grep": lambda a, b, kind: f"/sys/firmware/memmap/3/end:{b - 1:#x}\n"
    f"/sys/firmware/memmap/3/start:{a:#x}\n/sys/firmware/memmap/3/type:{SYSFS[kind]}",
    "nested-iomem": lambda a, b, kind: f"{a:08x}-{b - 1:08x} : {SYSFS[kind]}\n"
    f"{a + 4096:08x}-{a + 8191:08x} : Kernel code"}.items()}


def wrapped(text):
    return "".join(textwrap.fill(line, 50, break_on_hyphens=False, break_long_words=False) + "\n"
                   for line in text.splitlines())


MAILS = {
    "plain": lambda text: text,
    "no newline": str.rstrip,
    "prose": lambda text: f"Hi,\nmy BIOS-e820: lines look odd.\n\n{text}\nIs BIOS-e820 wrong?\nAl",
    "a row again": lambda text: f"{text}\nThis one:\n\n{text.splitlines()[2]}\n",
    "twice": lambda text: f"{text}\nand after a restart\n\n{text}",
    "quoted": lambda text: textwrap.indent(wrapped(text), "> > "),
    "quoted-printable": lambda text: quopri.encodestring(f"a=b\n{text}".encode()).decode(),
    "base64": lambda text: "Subject: map\n\n" + base64.encodebytes(text.encode()).decode(),
    "html": lambda text: html.escape("> " + text).replace("  ", "&nbsp; ").replace("\n", "<br>"),
}


@pytest.fixture(name="load")
def loader(tmp_path):
    def load(text):
        (tmp_path / "map").write_text(text)
        found = dump.load(str(tmp_path / "map"))
        return len(found.entries), found.usable_bytes

    return load


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_each_form_however_it_was_sent(name, load):
    for how, send in MAILS.items():
        if how == "plain" or not name.startswith("mail"):
            assert load(send(SAMPLES[name])) == WHOLE, how


def test_the_long_rows_of_full_maps_may_be_wrapped(load):
    for text in (shell(), efi_debug()):
        assert load(MAILS["quoted"](text)) == load(text)


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"sysfs-grep", "nested-iomem"}))
def test_a_cut_within_a_row_is_refused(name, load):
    text = SAMPLES[name]
    cut = text.rindex("7ff00000") + 4
    with pytest.raises(Trouble, match="cut off"):
        load(text[:cut])


def test_linuxs_own_complaints_are_findings():
    invalid = SAMPLES["invalid-empty-entries"]
    events = audit(invalid)
    assert events.one("finding", rule="map-empty-entry")["message"].endswith(": 2")
    assert events.one("audit")["entries"] == 5
    wrapping = invalid.replace("0x0000000000000000-0x0000000000000000",
                               "0xfffffffffffff000-0x20ffffffffffffffff", 1)
    assert audit(wrapping, 1).one("finding", rule="map-wraps")["start"] == "0xfffffffffffff000"
    assert "2 GiB" in audit(SAMPLES["mtrr-warning-only"]).one("finding")["message"]
    for name in SAMPLES.keys() - {"invalid-empty-entries", "mtrr-warning-only"}:
        assert not audit(SAMPLES[name]).named("finding"), name


def test_iomem_without_root_says_so():
    zeros = "00000000-00000000 : Reserved\n00000000-00000000 : System RAM\n"
    assert "as root" in audit(zeros, 2).one("error")["message"]
