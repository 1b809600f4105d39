"""Writing files whole or not at all."""

import hashlib
import os
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path


def _beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.part")


def _put(scratch: Path, target: Path) -> None:
    try:
        scratch.replace(target)
    except PermissionError as error:  # Windows will not move a file that a viewer has open
        name = target if scratch.suffix == ".part" else scratch
        raise OSError(f"{name} cannot be replaced. If it is open, close it.") from error


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch path beside ``target``, which takes its place if the block succeeds."""
    scratch = _beside(target)
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        _put(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """An interrupt waits for the end of the block."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    held: list[int] = []
    earlier = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
        if in_main_thread and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def replace_together(sources: Mapping[Path, Path | None]) -> None:
    """Make each target a copy of its source, or remove it if it has none. All change, or none."""
    new = {target: _beside(target) for target in sources}
    old = {target: _beside(target) for target in sources if target.exists()}

    def tidy() -> None:
        for path in (*new.values(), *old.values()):
            path.unlink(missing_ok=True)

    with ExitStack() as finish:
        finish.callback(tidy)
        for target, source in sources.items():
            if source is not None:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, new[target])
                if target in old:
                    shutil.copymode(target, new[target])
        with _uninterrupted(), ExitStack() as undo:
            for target, source in sources.items():
                if target in old:
                    _put(target, old[target])
                    undo.callback(old[target].replace, target)
                if source is not None:
                    _put(new[target], target)
                    undo.callback(target.unlink)
            undo.pop_all()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep this user's other runs from the same path. A lock ends with its process."""
    from filelock import FileLock

    digest = hashlib.sha256(os.fsencode(f"{Path.home()}:{path.resolve()}"))
    with FileLock(Path(tempfile.gettempdir(), f"rates-{digest.hexdigest()[:24]}.lock")):
        yield


def write_bytes(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as scratch:
        scratch.write_bytes(content)


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
