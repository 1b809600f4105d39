"""The named sources of catalogue.toml: their files, addresses, checksums and terms."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

SOFTWARE_HERITAGE = "https://archive.softwareheritage.org/api/1/content/sha256:{}/raw/"


@dataclass(frozen=True)
class File:
    """A file, stored as ``folder/name``. Without a checksum it is the publisher's current one."""

    folder: str
    name: str
    sha256: str | None
    urls: Sequence[str]


@dataclass(frozen=True)
class Source:
    title: str
    terms: str
    files: Sequence[File]
    current: str = ""  # the source that has a publisher's current file of the same counts

    @property
    def pinned(self) -> bool:
        return all(file.sha256 for file in self.files)


def _file(folder: str, name: str, urls: list[str], sha256: str | None = None) -> File:
    """Software Heritage serves content by its checksum, so it is a pinned file's last address."""
    return File(folder, name, sha256, [*urls, SOFTWARE_HERITAGE.format(sha256)] if sha256 else urls)


SOURCES: dict[str, Source] = {}
for name, entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
    files = [_file(**{"folder": name} | file) for file in entry.pop("files")]
    SOURCES[name] = Source(files=files, **entry)
