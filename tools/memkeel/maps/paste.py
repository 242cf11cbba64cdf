"""Undoes what mail, forums and web pages do to a pasted log."""
import base64
import binascii
import html
import quopri
import re

QUOTED_PRINTABLE = re.compile(r"=3D|^[^\n]{60,76}=$", re.M)
QUOTE_MARKS = re.compile(r"^[ \t]*(?:>[ \t]?)+", re.M)
BASE64_PART = re.compile(r"(?:^[A-Za-z0-9+/]{56,76}\n){2,}(?:^[A-Za-z0-9+/=]{4,76}$)?", re.M)
LINE_BREAK_TAG = re.compile(r"<br */?>\n?|</(?:div|p)>\n?", re.I)
ENTITY = re.compile(r"&(?:[gl]t|nbsp|quot|#\d{2,3});")


def decode_part(match: re.Match[str]) -> str:
    try:
        return base64.b64decode(match[0]).decode(errors="replace").replace("\r", "")
    except binascii.Error:
        return match[0]


def restore(text: str) -> str:
    """Decodes and unquotes the text. It keeps wrapped lines, which the map parsers accept."""
    text = BASE64_PART.sub(decode_part, text)
    if QUOTED_PRINTABLE.search(text):
        text = quopri.decodestring(text.encode()).decode(errors="replace")
    text = LINE_BREAK_TAG.sub("\n", text)
    if ENTITY.search(text):
        text = html.unescape(text)
    return QUOTE_MARKS.sub("", text.replace("\xa0", " "))
