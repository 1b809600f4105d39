"""One file from one address, with patience for a busy server and none for an absent network."""

import sys
from itertools import count
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import urlsplit

import pooch
import requests
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

CONNECT_SECONDS, READ_SECONDS = 10, 30
RETRIES = 3
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 1, 30  # the wait doubles each time
REMEMBER_SECONDS = 60  # a host that let a connection time out is not tried again for this long
_PASSING = (429, 500, 502, 503, 504)
_timed_out: dict[str, float] = {}


def _wait(error: requests.RequestException, attempt: int) -> float | None:
    """The seconds to wait before the next attempt, or None if another would fail too."""
    back_off = FIRST_WAIT_SECONDS * 2**attempt
    if not isinstance(error, requests.HTTPError):  # the connection was dropped, or went silent
        return None if isinstance(error, ValueError) else back_off
    if error.response is None or error.response.status_code not in _PASSING:
        return None
    try:
        asked = Retry().parse_retry_after(error.response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        asked = 0
    return min(max(asked, back_off), LONGEST_WAIT_SECONDS)


def transfer(url: str, target: Path) -> None:
    """Any failure is an OSError that names its cause."""
    host = urlsplit(url).netloc
    if monotonic() < _timed_out.get(host, 0):
        raise OSError("no connection")
    get = pooch.HTTPDownloader(
        progressbar=sys.stderr.isatty(), timeout=(CONNECT_SECONDS, READ_SECONDS)
    )
    for attempt in count():
        try:
            get(url, str(target), None)
            return
        except requests.RequestException as error:
            if isinstance(error, requests.ConnectTimeout):
                _timed_out[host] = monotonic() + REMEMBER_SECONDS
            if isinstance(error, requests.exceptions.SSLError):
                raise
            if error.args and isinstance(error.args[0], MaxRetryError):  # it never connected
                raise OSError("no connection") from None
            if attempt == RETRIES or (seconds := _wait(error, attempt)) is None:
                raise
            sleep(seconds)
