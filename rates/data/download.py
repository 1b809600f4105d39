"""Finding the files of a named source, and downloading them when they are not here."""

import datetime as dt
import hashlib
import json
import os
import re
import sys
from collections.abc import Callable, Container
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from platformdirs import user_cache_path

from rates.atomic import checksum, replacing
from rates.data.sources.catalogue import SOURCES, File
from rates.errors import MissingSourceError, RatesError, one_of, warn

Check = Callable[[Path, Path | None, bool], None]  # raises OSError unless a download is whole
LOG = "downloads.jsonl"
_WHOLE_RECORD = re.compile(rb"{[^{}]*}")  # a full disk may have cut the one before it short


def offline() -> bool:
    return os.environ.get("RATES_OFFLINE", "").lower() not in ("", "0", "false", "no")


def data_folder() -> Path:
    return Path(os.environ.get("RATES_DATA") or "../shared/data").expanduser().absolute()


def cache_folder() -> Path:
    return Path(os.environ.get("RATES_CACHE") or user_cache_path("fatality-rates")).absolute()


def _matching(path: Path, digests: Container[str]) -> str:
    """Which of these checksums the file has, if need be with other line ends."""
    if (digest := checksum(path)) in digests:
        return digest
    with_lf = path.read_bytes().replace(b"\r\n", b"\n")
    for variant in () if b"\0" in with_lf else (with_lf, with_lf.replace(b"\n", b"\r\n")):
        if (digest := hashlib.sha256(variant).hexdigest()) in digests:
            return digest
    return ""


def homes(file: File) -> list[Path]:
    """Where a file may lie: in RATES_DATA, and in the cache."""
    return [folder / file.folder / file.name for folder in (data_folder(), cache_folder())]


def _arrival(path: Path) -> int:
    """A copy keeps its time of writing. On Windows, a replaced file keeps its time of creation."""
    return max(path.stat().st_ctime_ns, path.stat().st_mtime_ns)


def _log(path: Path) -> dict[str, str]:
    """When a publisher's current file was last downloaded, by each checksum that it has had."""
    dates = {}
    with suppress(OSError):
        for text in _WHOLE_RECORD.findall(path.with_name(LOG).read_bytes()):
            with suppress(ValueError, KeyError):
                record = json.loads(text)
                dates[record["sha256"]] = record["downloaded"]
    return dates


class _Copies(NamedTuple):
    path: Path | None  # the first copy whose checksum holds
    damaged: list[Path]  # the copies met before it
    downloaded: str = ""  # when, if it is a publisher's current file that we downloaded
    sha256: str = ""


def _look_for(file: File) -> _Copies:
    """Of a publisher's current file, the copy that came here last is tried first."""
    copies = [path for path in homes(file) if path.is_file()]
    if not file.sha256:
        copies = sorted(copies, key=_arrival)[::-1]
    for at, path in enumerate(copies):
        expected = {file.sha256: ""} if file.sha256 else _log(path)
        if not expected:
            return _Copies(path, copies[:at])
        if digest := _matching(path, expected):
            return _Copies(path, copies[:at], expected[digest], digest)
    return _Copies(None, copies)


def _fetch(file: File, previous: Path | None, check: Check | None) -> Path:
    """Try each address. Only a file that is known to be whole reaches the cache."""
    from rates.data.sources.transfer import transfer

    target, failures = homes(file)[-1], []
    print(f"Downloading {file.folder}/{file.name}", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    for url in file.urls:
        try:
            with replacing(target) as scratch:
                has_length = transfer(url, scratch)
                if not file.sha256:
                    assert check
                    check(scratch, previous, has_length)
                    # First the record, so that either copy is known if the run is cut off here.
                    _record(scratch, url)
                elif not _matching(scratch, [file.sha256]):
                    raise OSError("wrong checksum")
            return target
        except OSError as error:
            failures.append(f"{url} ({error})")
    raise OSError("; ".join(failures))


def _record(path: Path, url: str) -> None:
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    with path.with_name(LOG).open("a") as log:
        log.write(json.dumps({"downloaded": now, "url": url, "sha256": checksum(path)}) + "\n")


def _obtain(name: str, file: File, refresh: bool, check: Check | None) -> Path:
    path, damaged, downloaded, _ = _look_for(file)
    is_stale = downloaded and downloaded < str(dt.datetime.now(dt.UTC).date())
    wanted = path is None or is_stale or (refresh and not file.sha256)
    cause = "downloads are off (RATES_OFFLINE)"
    if wanted and not offline():
        try:
            path, wanted = _fetch(file, path, check), False
        except OSError as error:
            cause = f"the download failed: {error}"
    if path is None:
        state = f"{damaged[0]} has the wrong checksum" if damaged else f"{file.name} is not here"
        message = (
            f"The source {name} is missing: {state}, and {cause}. Run `rates data {name}` with a "
            f"connection, or put a copy of your own at {file.folder}/{file.name} under the folder "
            "RATES_DATA."
        )
        if current := SOURCES[name].current:
            message += f" For current counts, which may differ, name the source {current}."
        raise MissingSourceError(message, name)
    for copy in set(damaged) - {path}:
        warn(f"{copy} has the wrong checksum; a good copy was used instead.")
    if wanted and (downloaded or not offline()):
        which = f"download of {downloaded[:10]}" if downloaded else f"copy at {path}"
        warn(f"{name} is the {which}, because {cause}.")
    return path


def download(name: str, refresh: bool = False, check: Check | None = None) -> list[Path]:
    """See `rates.download`. A publisher's current file needs a ``check``."""
    one_of("The source", name, SOURCES)
    try:
        return [_obtain(name, file, refresh, check) for file in SOURCES[name].files]
    except OSError as error:
        raise RatesError(f"The source {name} cannot be read: {error}.") from error


def list_sources() -> pd.DataFrame:
    """List the named sources. This downloads nothing.

    Returns
    -------
    DataFrame
        One row a ``source``, with its ``state`` (present, missing or damaged), ``title`` and
        ``terms``, when it was ``downloaded``, and the ``sha256`` of its first file.

    References
    ----------
    docs/data.md describes the sources.

    Examples
    --------
    >>> "jhu-2022" in set(list_sources().source)
    True
    """
    rows = []
    for name, source in SOURCES.items():
        found = [_look_for(file) for file in source.files]
        absent = [each.damaged for each in found if each.path is None]
        state = "damaged" if any(absent) else "missing" if absent else "present"
        digest = source.files[0].sha256 or found[0].sha256
        rows.append((name, state, source.title, source.terms, found[0].downloaded, digest))
    return pd.DataFrame(rows, columns=["source", "state", "title", "terms", "downloaded", "sha256"])
