"""Moving a finished report into the user's folder, where only our own files may be touched."""

import json
import shutil
from contextlib import ExitStack
from pathlib import Path

from rates.atomic import checksum, replacing, write_bytes
from rates.errors import RatesError, some, warn
from rates.report.render.book import PDF

MANIFEST, VERSION = ".rates-report.json", 1
_MARK = b'content="rates report"'


def _written(out: Path) -> dict[str, str]:
    """The files that earlier renders wrote, with their checksums."""
    try:
        manifest = json.loads((out / MANIFEST).read_text("utf-8"))
        files = dict(manifest["files"]) if manifest["version"] == VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return {
        name: digest
        for name, digest in files.items()
        if (out / name).resolve().is_relative_to(out.resolve())
    }


def check_free(out: Path, names: list[str]) -> None:
    """Refuse to write over files that are not ours."""
    for folder in {parent for name in names for parent in (out / name).parents}:
        if folder.exists() and not folder.is_dir():
            raise RatesError(
                f"--out needs {folder} to be a folder, and it is a file. Choose another."
            )
    home, ours = out / "index.html", _written(out)
    if not ours and home.is_file() and _MARK in home.read_bytes():
        return  # this book, as `quarto render` left it
    if taken := [name for name in names if (out / name).exists() and name not in ours]:
        raise RatesError(
            f"{out} holds {some(taken)}, which rates did not write. Choose another --out."
        )


def publish(built: Path, out: Path, formats: tuple[str, ...]) -> None:
    """All files are copied beside their places before any is put in its place."""
    new = {
        p.relative_to(built).as_posix(): checksum(p)
        for p in sorted(built.rglob("*"))
        if p.is_file()
    }
    check_free(out, list(new))
    earlier = {
        name: digest
        for name, digest in _written(out).items()
        if name not in new and (out / name).is_file()
    }
    kept = {
        name: digest
        for name, digest in earlier.items()
        if ("pdf" if name == PDF else "html") not in formats
    }
    with ExitStack() as moves:
        for name in new:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(built / name, moves.enter_context(replacing(out / name)))
        write_bytes(
            out / MANIFEST, json.dumps({"version": VERSION, "files": kept | new}, indent=1).encode()
        )
    for name in earlier.keys() - kept.keys():
        if checksum(out / name) == earlier[name]:  # a file that the user changed is theirs
            (out / name).unlink()
    if kept:
        warn(
            f"The {'PDF' if PDF in kept else 'HTML'} in {out} is from an earlier run, and may not "
            "match."
        )
