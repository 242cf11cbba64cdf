"""Booting by PXE from QEMU's own TFTP server."""
import shutil

import pytest

from tests.boot.machine import BUILD, Machine


def network_arguments(root, files):
    (root / "rack").mkdir()
    shutil.copy(BUILD / "memkeel.efi", root / "rack")
    for name, content in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content)
    return {"program": None, "memory": "256M", "lifetime": 120, "qemu": [
        "-netdev", f"user,id=net,restrict=on,ipv6=off,tftp={root},bootfile=rack/memkeel.efi",
        "-device", "virtio-net-pci,netdev=net,romfile=,bootindex=0"]}


def network_machine(root, files):
    return Machine(**network_arguments(root, files))


def test_options_kernel_and_modules_come_from_beside_the_boot_file(tmp_path):
    with network_machine(tmp_path, {
            "memkeel.conf": b"colour = red\n",
            "rack/memkeel.conf": b"format = json\nkernel = /os/k.elf\nmodule = big\nmodule = empty",
            "rack/os/k.elf": (BUILD / "examples" / "kernel.elf").read_bytes(),
            "rack/big": bytes(300_000), "rack/empty": b""}) as machine:
        assert not machine.until("kernel_start", path="/os/k.elf").named("error")
        machine.wait_for_text("example: frames, paging and heap work")


@pytest.mark.slow
def test_no_configuration_is_no_error(tmp_path):
    with network_machine(tmp_path, {}) as machine:
        machine.wait_for_text("Ports ")
        assert "memkeel.conf" not in machine.text


@pytest.mark.slow
def test_a_missing_module_is_named(tmp_path):
    with network_machine(tmp_path, {
            "rack/memkeel.conf": b"format = json\nkernel = k.elf\nmodule = none",
            "rack/k.elf": (BUILD / "examples" / "kernel.elf").read_bytes()}) as machine:
        assert "none: there is no such file" in machine.until("error")[-1]["message"]
