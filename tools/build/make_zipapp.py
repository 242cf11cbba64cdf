"""Packs the host command into one executable file, the same for the same sources."""
import sys
import zipfile
from pathlib import Path

MAIN = "import sys\nfrom memkeel.cli import main\nsys.exit(main())\n"


def main(package: Path, version: str, output: Path) -> None:
    files = {f"memkeel/{path.relative_to(package)}": path.read_text()
             for path in package.rglob("*.py")}
    files["memkeel/VERSION"] = version
    files["__main__.py"] = MAIN
    with output.open("wb") as file:
        file.write(b"#!/usr/bin/python3 -I\n")
        with zipfile.ZipFile(file, "w") as archive:
            for name in sorted(files):
                archive.writestr(zipfile.ZipInfo(name), files[name])
    output.chmod(0o755)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
