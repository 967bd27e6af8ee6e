"""The bytes of a file, out of any gzip or zip, and the text that they stand for."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from xrain.core.errors import RainDataError, warn

MAX_UNPACKED = 2**30
_FULL_FILES_IN_A_ZIP = 16
_MAX_DEPTH = 3
_BROKEN = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeDecodeError)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_WESTERN = re.compile(r"[\udc80-\udcff]{3}|(?:[\udc80-\udcff].){3}")
_AS_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}


def unpack(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file within. A workbook stays whole."""
    _check_size(str(path), path.stat().st_size)
    content = path.read_bytes()
    try:
        yield from _unpack(str(path), content, _MAX_DEPTH)
    except _BROKEN as error:
        raise RainDataError(
            f"{path} cannot be unpacked ({error}). Fetch it again, or unpack it yourself."
        ) from error


def is_workbook(content: bytes) -> bool:
    """Return whether the content is a zip, which after `unpack` can only be a workbook."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _unpack(name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
    zipped, gzipped = is_workbook(content), content.startswith(b"\x1f\x8b")
    if (zipped or gzipped) and not depth:
        raise RainDataError(f"{name} is packed too many times over. Unpack it first.")
    if gzipped:
        with gzip.open(io.BytesIO(content)) as file:
            # Measured before it is held, since a gzip's own note of its size wraps round.
            _check_size(name, file.seek(MAX_UNPACKED + 1))
        yield from _unpack(name, gzip.decompress(content), depth - 1)
    elif zipped:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            total = sum(member.file_size for member in archive.infolist())
            if "xl/workbook.xml" in archive.namelist():
                _check_size(name, total)
                yield name, content
                return
            _check_size(name, total, _FULL_FILES_IN_A_ZIP)
            for member in archive.infolist():
                parts = PurePosixPath(member.filename).parts
                if (
                    not member.is_dir()
                    and not parts[-1].startswith(".")
                    and "__MACOSX" not in parts
                ):
                    inner = f"{name}/{member.filename}"
                    _check_size(inner, member.file_size)
                    yield from _unpack(inner, archive.read(member), depth - 1)
    else:
        yield name, content


def _check_size(name: str, size: int, files: int = 1) -> None:
    limit = files * MAX_UNPACKED
    if size > limit:
        raise RainDataError(
            f"{name} holds more than {limit / 2**30:g} GiB unpacked. Split it into smaller files."
        )


def decode(name: str, content: bytes, encoding: str | None) -> str:
    """Text with plain line ends, from any usual encoding."""
    encoding = next((marked for mark, marked in _MARKS if content.startswith(mark)), encoding)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8", "surrogateescape")
    except (UnicodeError, LookupError) as error:
        raise RainDataError(
            f"{name} is not {encoding} text. Fetch it again, or give its code page with encoding=."
        ) from error
    if len(_CONTROL.findall(text, 0, 4000)) > max(4, min(len(text), 4000) / 50):
        raise RainDataError(
            f"{name} is binary, and no station file. Save it as CSV or xlsx, leave it out, "
            "or read it with pandas and give read_stations the DataFrame."
        )
    if not text.isascii():
        text = (
            _guess_code_page(name, content)
            if _NOT_WESTERN.search(text)
            else text.translate(_AS_CP1252)
        )
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\x1a", ""), ("\ufeff", "")):
        if odd[0] in text:  # Far quicker than a replacement that finds nothing.
            text = text.replace(odd, plain)
    if not text or text.isspace():
        raise RainDataError(f"{name} is empty. Fetch or export it again.")
    return text


def _guess_code_page(name: str, content: bytes) -> str:
    from charset_normalizer import from_bytes

    usual = ["cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "big5"]
    lines = [line for line in content[: 2**20].splitlines() if not line.isascii()]
    guess = from_bytes(b"\n".join(lines), cp_isolation=usual).best()
    encoding = guess.encoding if guess else "cp1252"
    warn(f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, give encoding=.")
    return content.decode(encoding, "replace")
