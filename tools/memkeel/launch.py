"""`memkeel run`: boots Memkeel in QEMU, and reads its events from a second serial port."""
import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any

from .common import FAULT, OK, TROUBLE, Trouble, find_program, tell
from .media.image import FILE_KEYS, split_options, write_image

EVENT_PORT = "0x2e8"
HOUR = 3600
OVMF_PLACES = (
    "/usr/share/OVMF/OVMF_{}_4M.fd",
    "/usr/share/OVMF/OVMF_{}.fd",
    "/usr/share/edk2/ovmf/OVMF_{}.fd",
    "/usr/share/edk2/x64/OVMF_{}.4m.fd",
)

# QEMU's default arguments, each with the user's arguments that replace it.
DEFAULTS = (
    (["-accel", "tcg"], {"-accel", "-enable-kvm"}),
    (["-M", "q35"], {"machine type"}),
    (["-cpu", "max"], {"-cpu"}),
    (["-m", "256"], {"-m"}),
    (["-smp", "2"], {"-smp"}),
    (["-display", "none"], {"-display", "-nographic", "-vnc"}),
    (["-serial", "mon:stdio"], {"-serial", "-nographic"}),
)


class Outcome:
    """Derives the exit status from the guest's events."""

    def __init__(self, strict_commands: float) -> None:
        """After `strict_commands` commands, a refused command counts as a typing mistake."""
        self.status = OK
        self.strict_commands = strict_commands
        self.started = self.ready = self.dead = self.in_command = False
        self.pending = ""

    def feed(self, text: str) -> None:
        *lines, self.pending = (self.pending + text).split("\n")
        for line in lines:
            with contextlib.suppress(ValueError):
                event = json.loads(line)
                if isinstance(event, dict):
                    self.note(event)

    def note(self, event: dict[str, Any]) -> None:
        name = event.get("event")
        self.started |= name in ("ready", "error", "panic", "excluded")
        self.ready |= name == "ready"
        if name in ("command", "done", "kernel_start"):
            self.in_command = name == "command"
        self.dead |= name == "panic" or (name == "error" and bool(event.get("fatal")))
        self.strict_commands -= name == "done"
        if name == "error" and self.is_typo(event):
            return
        if name in ("panic", "error") or event.get("verdict") == "incomplete":
            self.status = TROUBLE
        elif (event.get("verdict") == "fail" or (name == "audit" and event.get("errors"))
              or (name == "selftest" and event.get("failed"))):
            self.status = max(self.status, FAULT)

    def is_typo(self, error: dict[str, Any]) -> bool:
        return (self.ready and not self.dead and self.strict_commands <= 0
                and "out of memory" not in str(error.get("message")))


def count_strict_commands(options: dict[str, str], forgive_typos: bool) -> float:
    """Returns how many commands must succeed before a refused one can be a typing mistake.

    The commands of the option `run` were not typed at the prompt, nor is a kernel's start.
    """
    if not forgive_typos or options.get("kernel") or options.get("next"):
        return math.inf
    return sum(bool(command.strip()) for command in options.get("run", "").split(";"))


def firmware_arguments(folder: Path) -> list[str]:
    for place in OVMF_PLACES:
        code, variables = Path(place.format("CODE")), Path(place.format("VARS"))
        if code.is_file() and variables.is_file():
            shutil.copyfile(variables, folder / "vars.fd")
            return ["-drive", f"if=pflash,format=raw,readonly=on,file={code}",
                    "-drive", f"if=pflash,format=raw,file={option_path(folder / 'vars.fd')}"]
    raise Trouble("OVMF is missing; on Debian it is in the package ovmf")


def option_path(path: Path) -> str:
    """Escapes a path for use in a QEMU option."""
    return str(path).replace(",", ",,")


def qemu_command(folder: Path, extra: list[str]) -> list[str]:
    given = {word.replace("--", "-", 1) for word in extra}
    command = [find_program("qemu-system-x86_64"), "-nic", "none", "-no-reboot"]
    if any("accel=" in word for word in extra):
        given.add("-accel")
    # Several -M options merge, but not across machine types.
    if any(flag.replace("--", "-", 1) in ("-M", "-machine")
           and ("=" not in value.split(",")[0] or "type=" in value)
           for flag, value in zip(extra, extra[1:])):
        given.add("machine type")
    for arguments, overrides in DEFAULTS:
        if not given & overrides:
            command += arguments
    if "-bios" not in given and not any("if=pflash" in word for word in extra):
        command += firmware_arguments(folder)
    return command + [
        "-device", "qemu-xhci,id=memkeel-usb",
        "-drive", f"if=none,id=memkeel-stick,format=raw,file={option_path(folder / 'stick.img')}",
        "-device", "usb-storage,bus=memkeel-usb.0,drive=memkeel-stick,bootindex=0",
        "-chardev", f"file,id=memkeel-events,path={option_path(folder / 'events')}",
        "-device", f"isa-serial,chardev=memkeel-events,index=3,iobase={EVENT_PORT}",
        *extra]


def forward_input(pipe: IO[bytes], closing_input: bytes) -> None:
    """Copies standard input to the guest, and sends `closing_input` at its end."""
    with contextlib.suppress(OSError, ValueError):
        with contextlib.suppress(OSError):
            while data := os.read(0, 4096):
                pipe.write(data)
        pipe.write(closing_input)


def watch(qemu: "subprocess.Popen[bytes]", events: IO[str], timeout: float,
          closing_input: bytes, outcome: Outcome) -> int:
    """Follows the guest's events until it ends, and returns the exit status."""
    deadline = time.monotonic() + timeout
    forwarder = threading.Thread(target=forward_input, args=(qemu.stdin, closing_input),
                                 daemon=True)
    while True:
        ended = qemu.poll() is not None
        outcome.feed(events.read())
        if ended or outcome.dead:
            break
        if time.monotonic() > deadline:
            raise Trouble(f"time-out: the machine still runs after {timeout:g} s")
        # Send no input before Memkeel is ready, or the firmware would consume it.
        if outcome.ready and qemu.stdin and not forwarder.ident:
            forwarder.start()
        time.sleep(0.02)
    if qemu.returncode:
        raise Trouble(f"QEMU ended with status {qemu.returncode}")
    if not outcome.started:
        raise Trouble("the machine stopped before Memkeel started")
    if outcome.in_command and outcome.status == OK:
        raise Trouble("the machine stopped or reset in the middle of a command")
    return outcome.status


def run(words: list[str], qemu_arguments: list[str], timeout: float | None,
        forgive_typos: bool) -> int:
    interactive = os.isatty(0)
    options = [*([] if interactive else [("wait", "0")]), *split_options(words),
               ("events", EVENT_PORT)]
    for key, value in options:
        if key in FILE_KEYS and value and not Path(value).is_file():
            raise Trouble(f"{key}: there is no file {value}")
    # Power off at the end of the input, unless another kernel would receive that command.
    closing_input = b"" if any(map(dict(options).get, ("kernel", "next"))) else b"\npoweroff\n"
    outcome = Outcome(count_strict_commands(dict(options), forgive_typos))
    timeout = timeout or (24 * HOUR if interactive else HOUR)
    with tempfile.TemporaryDirectory(prefix="memkeel-") as name:
        folder = Path(name)
        write_image(folder / "stick.img", options)
        (folder / "events").touch()
        if interactive:
            tell("type 'poweroff', or Ctrl-A X, to leave")
        sys.stdout.flush()
        with (folder / "events").open(errors="replace") as events, subprocess.Popen(
                qemu_command(folder, qemu_arguments), bufsize=0,
                stdin=None if interactive else subprocess.PIPE) as qemu:
            try:
                return watch(qemu, events, timeout, closing_input, outcome)
            finally:
                qemu.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    qemu.wait(5)
                qemu.kill()
