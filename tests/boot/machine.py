"""A QEMU machine that the tests and the benchmarks talk to."""
import contextlib
import json
import os
import queue
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
OVMF = Path("/usr/share/OVMF")
KIB, MIB, GIB, PAGE = 1 << 10, 1 << 20, 1 << 30, 4096
QUIET = 'format=json report=no run=""'
KEY_NAMES = {" ": "spc", "\n": "ret", "=": "equal", "-": "minus", ";": "semicolon"}


def usb_stick(image, name="stick", bus="usb", boot=True, drive=""):
    return ["-drive", f"if=none,id={name}-drive,format=raw,file={image}{drive}",
            "-device", f"usb-storage,id={name},bus={bus}.0,drive={name}-drive"
            + (",bootindex=0" if boot else "")]


class Events(list):
    def named(self, name, **fields):
        return [event for event in self
                if event["event"] == name and fields.items() <= event.items()]

    def one(self, name, **fields):
        found = self.named(name, **fields)
        assert len(found) == 1, f"{len(found)} of {name} {fields} in {self}"
        return found[0]


class Machine:
    """Boots `disk` from USB if it is given, else `program` with the load options."""

    def __init__(self, options=QUIET, *, disk=None, program=BUILD / "memkeel.efi", memory="128M",
                 cpus=1, board="q35", cpu="max", usb="qemu-xhci", qemu=(), firmware="",
                 environment=None, lifetime=400, bios=None, serial=("-serial", "stdio"),
                 variables=None):
        self.folder = Path(tempfile.mkdtemp(prefix="memkeel-"))
        self.text, self.events, self.lines, self.control = "", Events(), queue.Queue(), None
        self.deadline = time.monotonic() + lifetime
        shutil.copyfile(variables or OVMF / f"OVMF_VARS_4M{firmware}.fd", self.folder / "vars")
        command = [
            "timeout", "-s", "KILL", str(lifetime), "qemu-system-x86_64", "-nic", "none",
            "-accel", "tcg", "-M", board, "-cpu", cpu, "-m", memory, "-smp", str(cpus),
            "-display", "none", "-no-reboot", *serial, "-monitor", "none",
            "-qmp", f"unix:{self.folder}/control,server=on,wait=off"]
        command += ["-bios", bios] if bios else [
            "-drive", f"if=pflash,format=raw,readonly=on,file={OVMF}/OVMF_CODE_4M{firmware}.fd",
            "-drive", f"if=pflash,format=raw,file={self.folder}/vars"]
        if usb:
            command += ["-device", f"{usb},id=usb"]
        if disk:
            command += usb_stick(disk)
        elif program:
            command += ["-kernel", str(program), "-append", options]
        self.process = subprocess.Popen(
            [*command, *map(str, qemu)], env=os.environ | (environment or {}), bufsize=0,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            process_group=0)
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        self.reader.join()
        for stream in (self.process.stdin, self.process.stdout, self.control):
            if stream:
                with contextlib.suppress(OSError):
                    stream.close()
        shutil.rmtree(self.folder)

    def kill(self):
        """QEMU is in the process group of its `timeout`."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, 9)
        self.process.wait()

    def _read(self):
        pending = b""
        while data := self.process.stdout.read(65536):
            self.text += data.decode(errors="replace")
            *lines, pending = (pending + data).split(b"\n")
            for line in lines:
                if line.startswith(b'{"'):
                    self.lines.put(line)
        self.lines.put(None)

    def until(self, name, **fields):
        """The events up to and with the first that matches."""
        events = Events()
        while not Events(events[-1:]).named(name, **fields):
            line = self.lines.get()
            assert line, f"QEMU ended before {name} {fields}:\n{self.text[-3000:]}"
            events.append(json.loads(line))
            self.events.append(events[-1])
            assert "panic" not in {events[-1]["event"]} - {name}, self.text[-3000:]
        return events

    def ready(self):
        return self.until("ready")[-1]

    def send(self, text):
        self.process.stdin.write(text.encode())

    def run(self, command):
        if not self.events.named("ready"):
            self.ready()
        self.send(command + "\n")
        return self.until("done")

    def wait_for(self, condition):
        while True:
            ended = not self.reader.is_alive()
            if result := condition():
                return result
            assert not ended and time.monotonic() < self.deadline, self.text[-3000:]
            time.sleep(0.02)

    def wait_for_text(self, text):
        self.wait_for(lambda: text in self.text)

    def _ask(self, command, **arguments):
        self.control.write(json.dumps({"execute": command, "arguments": arguments}) + "\n")
        self.control.flush()
        while True:
            answer = json.loads(self.control.readline())
            assert "error" not in answer, answer
            if "return" in answer:
                return answer["return"]

    def monitor(self, command):
        if not self.control:
            self.wait_for((self.folder / "control").exists)
            with socket.socket(socket.AF_UNIX) as connection:
                connection.connect(str(self.folder / "control"))
                self.control = connection.makefile("rw")
            self._ask("qmp_capabilities")
        return self._ask("human-monitor-command", **{"command-line": command})

    def press(self, *keys, hold_ms=30):
        for key in keys:
            assert not self.monitor(f"sendkey {key} {hold_ms}")
            time.sleep(hold_ms / 1000 + 0.03)

    def type(self, text):
        self.press(*(f"shift-{c.lower()}" if c.isupper() else KEY_NAMES.get(c, c) for c in text))

    def screenshot(self):
        """The path of a PPM file, which the next screenshot replaces."""
        assert not self.monitor(f"screendump {self.folder}/screen.ppm")
        return self.folder / "screen.ppm"
