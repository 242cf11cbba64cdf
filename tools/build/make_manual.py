"""Joins the pages of docs/ into one HTML file that opens with a double click and needs no other."""
import html
import re
import subprocess
import sys
from pathlib import Path

# The owner's pages come first. Every other page follows, so that no link is dead.
FIRST = ("usb", "modules", "guard", "report", "feedback", "shop")
HEAD = """<!doctype html><html lang=en><meta charset=utf-8><title>Memkeel's manual</title>
<meta name=viewport content="width=device-width,initial-scale=1">
<style>
body{font:16px/1.5 system-ui,sans-serif;max-width:54rem;margin:2rem auto;padding:0 1rem}
h1{margin-top:3rem;border-bottom:2px solid}table{border-collapse:collapse}
th,td{text-align:left;vertical-align:top;padding:.3rem .6rem;border-bottom:1px solid #ccc}
pre{overflow-x:auto;padding:.6rem;background:#f1f3f7}
</style>
"""


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that the same links work there."""
    words = html.unescape(re.sub("<[^>]*>", "", heading)).lower()
    return re.sub(r"[^\w -]", "", words).replace(" ", "-")


def convert(page: Path) -> str:
    """Gives each heading an id that starts with the page's name, and points the links at those."""
    def name_heading(found: re.Match[str]) -> str:
        anchor = page.stem if found[1] == "1" else f"{page.stem}--{anchor_of(found[2])}"
        return f'<h{found[1]} id="{anchor}">{found[2]}</h{found[1]}>'

    def relink(found: re.Match[str]) -> str:
        file, _, anchor = found[1].partition("#")
        if "/" in file:
            return found[2]  # a file among the sources, which the reader does not have
        target = Path(file).stem or page.stem
        return f'<a href="#{target}{f"--{anchor}" if anchor else ""}">{found[2]}</a>'

    text = subprocess.run(["cmark-gfm", "--extension", "table", page], check=True,
                          capture_output=True, encoding="utf-8").stdout
    text = re.sub(r"<h(\d)>(.*?)</h\1>", name_heading, text)
    return re.sub(r'<a href="([^"]*)">(.*?)</a>', relink, text, flags=re.DOTALL)


def make_manual(docs: Path) -> str:
    others = sorted(page for page in docs.glob("*.md") if page.stem not in FIRST)
    body = "".join(map(convert, [*(docs / f"{name}.md" for name in FIRST), *others]))
    if dead := set(re.findall(r'href="#([^"]*)"', body)) - set(re.findall(r'id="([^"]*)"', body)):
        raise SystemExit(f"{docs} has dead links: {', '.join(sorted(dead))}")
    contents = "".join(f'<li><a href="#{anchor}">{title}</a>\n'
                       for anchor, title in re.findall(r'<h1 id="([^"]*)">(.*?)</h1>', body))
    return f"{HEAD}<p><b>Memkeel's manual</b><ul>\n{contents}</ul>\n{body}"


if __name__ == "__main__":
    sys.stdout.buffer.write(make_manual(Path(sys.argv[1])).encode())
