"""What --shim and a name in .iso write, and what they leave alone."""
import shutil
import struct

import pytest

from tests.boot.machine import BUILD, ROOT
from tests.support import call, memkeel

EFI = (BUILD / "memkeel.efi").read_bytes()


def signed(name):
    """Enough of a signed program for the host command."""
    head = bytearray(b"MZ".ljust(512, b"\0"))
    struct.pack_into("<I", head, 0x3c, 0x80)
    struct.pack_into("<II", head, 0x80 + 168, len(head), len(name))
    return bytes(head) + name


SHIM, MANAGER = signed(b"shim"), signed(b"manager")
CHAIN = {"BOOTX64.EFI": SHIM, "mmx64.efi": MANAGER, "grubx64.efi": EFI}


def fill(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(name="source", autouse=True)
def stand_in_for_shim(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("shim")
    fill(folder, {"shimx64.efi.signed": SHIM, "mmx64.efi.signed": MANAGER})
    monkeypatch.setenv("MEMKEEL_SHIM", str(folder))
    return folder


def test_the_binary_names_itself_to_shim(tmp_path):
    call("objcopy", "-O", "binary", "-j", ".sbat", BUILD / "memkeel.efi", tmp_path / "sbat")
    rows = [line.split(",") for line in (tmp_path / "sbat").read_text().splitlines()]
    assert [row[0] for row in rows] == ["sbat", "memkeel"]
    assert all(len(row) == 6 and all(row) for row in rows)
    assert rows[1][4] == memkeel("--version").stdout.split()[1]


def test_install_puts_shim_in_front_and_keeps_it_up_to_date(tmp_path, source):
    boot = tmp_path / "EFI/BOOT"
    memkeel("install", tmp_path)
    assert "EFI/BOOT/grubx64.efi." in memkeel("install", "--shim", tmp_path).stdout
    assert files_in(boot) == CHAIN
    fill(source, {"shimx64.efi.signed": signed(b"newer")})
    memkeel("install", "--shim", tmp_path)
    assert files_in(boot) == CHAIN | {"BOOTX64.EFI": signed(b"newer")}
    fill(boot, {"grubx64.efi": EFI + b"an older version"})
    memkeel("install", tmp_path)
    assert files_in(boot) == CHAIN | {"BOOTX64.EFI": signed(b"newer")}


@pytest.mark.parametrize("theirs", [
    {"BOOTX64.EFI": b"Windows"}, {"grubx64.efi": b"GRUB"}, {"mmx64.efi": b"another manager"},
    CHAIN | {"grubx64.efi": b"GRUB"}, {"BOOTX64.EFI": SHIM, "fbx64.efi": b"fallback"}])
def test_install_leaves_another_systems_chain_whole(tmp_path, theirs):
    boot = tmp_path / "efi/boot"
    fill(boot, theirs)
    output = memkeel("install", "--shim", tmp_path).stdout
    assert "--force" in output and "EFI/memkeel/shimx64.efi." in output
    assert files_in(boot) == theirs
    assert files_in(tmp_path / "efi/memkeel") == {
        "shimx64.efi": SHIM, "mmx64.efi": MANAGER, "grubx64.efi": EFI, "memkeel.efi": EFI}
    memkeel("install", "--shim", "--force", tmp_path)
    assert files_in(boot) == CHAIN | {f"{name}.bak": content for name, content in theirs.items()
                                      if content != CHAIN.get(name)}


@pytest.mark.parametrize("content", [None, b"", EFI, SHIM[:-1]],
                         ids=["missing", "empty", "unsigned", "cut off"])
def test_without_a_sound_shim_nothing_is_written(tmp_path, source, content):
    (source / "shimx64.efi.signed").unlink()
    fill(source, {} if content is None else {"shimx64.efi": content})
    for words in (["install", tmp_path], ["image", tmp_path / "disk.img"]):
        error = memkeel(*words, "--shim", status=2).stderr
        assert ("make shim" if content is None else "not a whole, signed") in error
    assert files_in(tmp_path) == {}


def test_an_iso_holds_its_files_and_replaces_only_its_like(tmp_path):
    iso = tmp_path / "-my, disk@@1.ISO"
    memkeel("image", iso, umask=0o077, env={"TZ": "Asia/Tokyo"})
    assert iso.read_bytes() == (BUILD / "memkeel.iso").read_bytes()
    memkeel("image", "--shim", iso, "cpus=1")
    shutil.copyfile(iso, tmp_path / "copy")
    assert "No problems found" in call("sgdisk", "--verify", tmp_path / "copy").stdout
    call("xorriso", "-osirrox", "on", "-indev", tmp_path / "copy", "-extract", "/", tmp_path / "cd")
    assert files_in(tmp_path / "cd/EFI/BOOT") == CHAIN
    assert (tmp_path / "cd/memkeel.conf").read_text().endswith('cpus = "1"\n')
    assert "bad value" in memkeel("image", iso, "cpus=none", status=2).stderr
    assert iso.read_bytes() == (tmp_path / "copy").read_bytes()
    theirs = iso.read_bytes().replace(b"MEMKEEL ", b"DEBIAN  ")
    iso.write_bytes(theirs)
    assert "--force" in memkeel("image", iso, status=2).stderr
    assert iso.read_bytes() == theirs


@pytest.mark.parametrize("name, partition", [("memkeel.img", 1), ("memkeel.iso", 2)])
def test_the_reports_lie_in_a_partition_that_desktops_mount(name, partition):
    assert "(Microsoft basic data)" in call("sgdisk", f"--info={partition}", BUILD / name).stdout


def test_shim_comes_with_its_warning_and_the_cure(tmp_path):
    for words in (["install", tmp_path], ["image", tmp_path / "disk.img"]):
        output = memkeel(*words, "--shim").stdout
        assert output.index("can stop an installed Linux") < output.index("Enroll hash")
        assert "once with Secure Boot off" in output


@pytest.mark.parametrize("issuer, status", [("Microsoft Corporation UEFI CA 2011", 1),
                                            ("Microsoft UEFI CA 2023", 0)])
def test_a_download_needs_a_shim_with_the_2023_signature(issuer, status, tmp_path):
    levels = b"sbat,1,2025021800\nshim,4\ngrub,5\n\0", b"sbat,1,2025051000\nshim,4\ngrub,6\n\0"
    (tmp_path / "levels").write_bytes(struct.pack("<III", 0, 8, 8 + len(levels[0]))
                                      + b"".join(levels))
    call("objcopy", "--long-section-names=enable", "--add-section",
         f".sbatlevel={tmp_path / 'levels'}", "--change-section-address", ".sbatlevel=0x200000",
         BUILD / "memkeel.efi", tmp_path / "plain")
    call("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={issuer}",
         "-keyout", "key", "-out", "cert", cwd=tmp_path)
    call("sbsign", "--key", "key", "--cert", "cert", "--output", "shim", "plain", cwd=tmp_path)
    result = call("python3", ROOT / "tools/build/check_shim.py", tmp_path / "shim", status=status)
    assert "is not signed by" in result.stderr if status else \
        "to 2025021800 (shim,4 grub,5)" in result.stdout
