"""One file from one address, with a little patience for a busy server and none for no network."""

import sys
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import urlsplit

import pooch
import requests

TIMEOUTS = (10, 30)  # seconds: to connect, and between two parts of the answer
PAUSES = (1, 2, 4)  # seconds before each new try
LONGEST_PAUSE = 5  # a host that asks for more is given up at once
REST = 60  # seconds for which a host that was given up is not asked for any file
_PASSING_STATUSES = (None, 429, 500, 502, 503, 504)  # None: the connection dropped or stalled
# What no new try mends, by the words of requests' message, and what to tell the user.
_LASTING_FAILURES = {
    "Proxy Authentication": (
        "407: the proxy wants a login; set HTTPS_PROXY to http://USER:PASSWORD@HOST:PORT"
    ),
    "ProxyError": "no connection through the proxy that HTTPS_PROXY names",
    "SSLCertVerificationError": "an untrusted certificate; to trust it, set REQUESTS_CA_BUNDLE",
    "Max retries exceeded": "no connection",
}
_given_up: dict[str, float] = {}  # until when, for each host


def transfer(url: str, target: Path, pauses: Sequence[int] = PAUSES) -> bool:
    """Gives whether the server marked the file's end. A failure is an OSError with its cause."""
    host = urlsplit(url).netloc
    if monotonic() < _given_up.get(host, 0):
        raise OSError("this host is busy or silent, so try again in some minutes")
    try:
        return _save(url, target)
    except requests.RequestException as error:
        answer = requests.Response() if error.response is None else error.response
        lasting = [text for sign, text in _LASTING_FAILURES.items() if sign in str(error)]
        cause = lasting[0] if lasting else str(error).partition(" for url")[0]
        if asked := answer.headers.get("Retry-After", ""):
            cause += f", with Retry-After: {asked}"
        wait = int(asked) if asked.isdecimal() else REST if asked else 0  # it may be a date
        stays_busy = answer.status_code == HTTPStatus.TOO_MANY_REQUESTS and not pauses
        if wait > LONGEST_PAUSE or stays_busy or isinstance(error, requests.ConnectTimeout):
            _given_up[host] = monotonic() + REST
            print(f"Giving up on {host} for now: {cause}", file=sys.stderr)
        elif pauses and not lasting and answer.status_code in _PASSING_STATUSES:
            wait = max(wait, pauses[0])
            print(f"Trying again in {wait} s: {cause}", file=sys.stderr)
            sleep(wait)
            return transfer(url, target, pauses[1:])
        raise OSError(cause) from None


def _save(url: str, target: Path) -> bool:
    answers: list[requests.Response] = []
    download = pooch.HTTPDownloader(
        progressbar=sys.stderr.isatty(),
        chunk_size=2**16,
        timeout=TIMEOUTS,
        hooks={"response": lambda answer, **_: answers.append(answer)},
    )
    download(url, target, None)
    return "Content-Length" in answers[-1].headers or answers[-1].raw.chunked
