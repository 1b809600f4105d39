"""Moving a finished report into the user's folder, where only our own files may be touched."""

import hashlib
import json
import os
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from filelock import FileLock

from rates.atomic import checksum, write_bytes
from rates.errors import RatesError, RenderError, option, some, warn
from rates_report.render.book import DOCX, PDF

MANIFEST, VERSION = ".rates-report.json", 1
_MARK = b'content="rates report"'


def locked(out: Path) -> FileLock:
    """It keeps this user's other runs from the same folder, and ends with its process."""
    digest = hashlib.sha256(os.fsencode(f"{Path.home()}:{out.resolve()}")).hexdigest()
    return FileLock(Path(tempfile.gettempdir(), f"rates-{digest[:24]}.lock"))


def _manifest(out: Path) -> dict[str, Any]:
    """What earlier renders recorded. ``files`` has those that they wrote, with their checksums."""
    try:
        manifest = json.loads((out / MANIFEST).read_text("utf-8"))
        files = dict(manifest["files"]) if manifest["version"] == VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {"files": {}}
    inside = {n: files[n] for n in files if (out / n).resolve().is_relative_to(out.resolve())}
    return {**manifest, "files": inside}


def check_writable(out: Path) -> None:
    try:
        tempfile.TemporaryFile(
            dir=next(filter(Path.exists, (out, *out.absolute().parents)))
        ).close()
    except OSError as error:
        raise RatesError(
            f"{out} cannot be written: {error.strerror}. Choose another {option('out')}."
        ) from None


def check_free(out: Path, names: list[str]) -> None:
    """Refuse to write over files that are not ours."""
    for folder in {parent for name in names for parent in (out / name).parents}:
        if folder.exists() and not folder.is_dir():
            raise RatesError(
                f"{option('out')} needs {folder} to be a folder, and it is a file. Choose another."
            )
    home, ours = out / "index.html", _manifest(out)["files"]
    if not ours and DOCX not in names and home.is_file() and _MARK in home.read_bytes():
        return  # this book, as `quarto render` left it
    if taken := [name for name in names if (out / name).exists() and name not in ours]:
        raise RatesError(
            f"{out} holds {some(taken)}, which rates did not write. Choose another {option('out')}."
        )
    if DOCX in names and (out / DOCX).is_file() and checksum(out / DOCX) != ours[DOCX]:
        raise RatesError(
            f"{out / DOCX} has been edited, and a new report would replace it. Rename it, or "
            f"choose another {option('out')}."
        )


def check_whole(built: Path, names: list[str]) -> None:
    """An engine may claim success and yet leave a page or the PDF unwritten, or cut short."""

    def is_whole(path: Path) -> bool:
        if path.suffix == ".docx":
            return zipfile.is_zipfile(path)
        ending = b"%%EOF" if path.suffix == ".pdf" else b"</html>"
        return path.is_file() and ending in path.read_bytes()[-1024:]

    if faulty := [name for name in names if not is_whole(built / name)]:
        raise RenderError(
            f"The engine did not write all of {some(faulty)}, so nothing was published. Check that "
            f"the disk has room, or try the other {option('engine')}."
        )


def _edition(name: str) -> str:
    return {PDF: "pdf", DOCX: "docx"}.get(name, "html")


def _move(source: Path, target: Path) -> None:
    if source.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)


def _replace_files(built: Path, out: Path, names: list[str]) -> None:
    """Each file becomes that of ``built``, or goes if that has none. All change, or none."""
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".rates-", dir=out) as beside, ExitStack() as undo:
        new, old = Path(beside, "new"), Path(beside, "old")
        shutil.copytree(built, new)  # onto the same disk, where a move cannot fail half-way
        for source, target in ((out, old), (new, out)):
            for name in names:
                if (source / name).exists():
                    undo.callback(_move, target / name, source / name)
                try:
                    _move(source / name, target / name)
                except PermissionError:  # Windows will not move a file that a viewer has open
                    raise OSError(
                        f"{out / name} cannot be replaced. If it is open, close it."
                    ) from None
        undo.pop_all()


def publish(built: Path, out: Path, formats: tuple[str, ...], contents: str) -> None:
    """The folder ends with the whole of the new report, or else stays as it was.

    ``contents`` is a digest of what the report says. Another format stays only if it has the same.
    """
    files = (path for path in sorted(built.rglob("*")) if path.is_file())
    new = {path.relative_to(built).as_posix(): checksum(path) for path in files}
    with locked(out):
        check_free(out, list(new))
        before = _manifest(out)
        earlier = {
            name: digest
            for name, digest in before["files"].items()
            if name not in new and (out / name).is_file()
        }
        others = {name: digest for name, digest in earlier.items() if _edition(name) not in formats}
        kept = others if before.get("contents") == contents else {}
        manifest = {"version": VERSION, "contents": contents, "files": kept | new}
        write_bytes(built / MANIFEST, json.dumps(manifest, indent=1).encode())
        # A file that the user has changed is theirs.
        outdated = [n for n in earlier.keys() - kept.keys() if checksum(out / n) == earlier[n]]
        _replace_files(built, out, [*new, *outdated, MANIFEST])
    for edition in sorted({_edition(name) for name in outdated if name in others}):
        warn(f"The {edition.upper()} in {out} was from other data or settings, so it was removed.")
