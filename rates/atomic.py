"""Writing files whole or not at all."""

import hashlib
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch path beside ``target``, which takes its place if the block succeeds."""
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        try:
            scratch.replace(target)
        except PermissionError as error:  # Windows will not move a file that a viewer has open
            raise OSError(f"{target} cannot be replaced. If it is open, close it.") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as scratch:
        scratch.write_bytes(content)


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
