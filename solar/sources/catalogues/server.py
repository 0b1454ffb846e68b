"""Asking a catalogue's server, with enough patience to outlast a spell in which most requests fail."""

import logging
import random
import time
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import NewConnectionError

from solar.messages.errors import SolarError, describe, redact
from solar.sources.retry_after import asked_pause

log = logging.getLogger(__name__)

TIMEOUT = (10, 30)  # seconds to connect, and between two pieces of the answer
TIMEOUT_WHEN_DOWN = (3, 5)
MAX_TRIES = 40  # where 70 % of requests fail, as on Planetary Computer in May 2026, all fail once in a million times
MAX_TRIES_IF_ABSENT = 3  # where nothing has ever answered at an address, it is most likely a wrong one
MAX_SILENCE_SECONDS = 240
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 6.0  # seconds; each pause is a random part of a limit that doubles between these
CONNECTIONS = 32


class Unreachable(SolarError):
    """A catalogue gave no answer. That says nothing of what it holds."""

    @classmethod
    def at(cls, url: str, cause: str) -> "Unreachable":
        return cls(
            f"The catalogue at {url} is unreachable ({cause}). Check `sources.catalog` and the network, then run again."
        )


class Server:
    """Threads may share it. A topic, such as a collection, is a kind of request that can be down by itself.

    A topic is down once a request has been given up and no other was answered meanwhile. Until the next answer, each of
    its requests gets one short try, so that a long job does not wait for a dead server block after block.
    """

    def __init__(self) -> None:
        self._session = requests.Session()
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(pool_maxsize=CONNECTIONS))
        self._last_answers: dict[str, float] = {}  # by topic, on the monotonic clock
        self._down: set[str] = set()
        self._has_failed = False

    def ask(
        self,
        url: str,
        topic: str = "",
        method: str = "GET",
        headers: Mapping[str, str] | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> bytes:
        """The body of a successful answer. A search by POST is as safe to repeat as one by GET."""
        query: dict[str, Any] = {"params" if method == "GET" else "json": parameters}
        began, tries = time.monotonic(), 0
        while True:
            timeout = TIMEOUT_WHEN_DOWN if topic in self._down else TIMEOUT
            try:
                response = self._session.request(method, url, headers=headers, timeout=timeout, **query)
                response.raise_for_status()
            except requests.RequestException as error:
                tries += 1
                self._pause_or_give_up(url, topic, error, tries, began)
            else:
                self._last_answers[topic] = time.monotonic()
                self._down.discard(topic)
                return response.content

    def _pause_or_give_up(
        self, url: str, topic: str, error: requests.RequestException, tries: int, began: float
    ) -> None:
        failure = Unreachable.at(url.partition("?")[0], _cause(error))
        if _is_final(error):
            raise failure from None

        pause = max(random.uniform(0, min(FIRST_PAUSE * 2 ** (tries - 1), LONGEST_PAUSE)), _asked_pause(error))
        silent_since = max(began, self._last_answers.get(topic, began))
        is_too_long = time.monotonic() + pause - silent_since > MAX_SILENCE_SECONDS
        max_tries = MAX_TRIES_IF_ABSENT if _is_absent(error) and not self._last_answers else MAX_TRIES
        if topic in self._down or tries >= max_tries or is_too_long:
            if silent_since == began:
                self._down.add(topic)
            raise failure from None

        if not self._has_failed:
            self._has_failed = True
            log.warning("The catalogue at %s failed (%s). Such requests are tried again.", redact(url), _cause(error))
        time.sleep(pause)


def _is_final(error: requests.RequestException) -> bool:
    """A refusal or a malformed address, which no further try changes."""
    if error.response is None:
        return isinstance(error, ValueError)
    status = error.response.status_code
    return status < 500 and status not in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def _is_absent(error: requests.RequestException) -> bool:
    """The name is unknown, the connection is refused, or the host is not the one that its certificate names."""
    reason = getattr(error.args[0], "reason", None) if error.args else None
    return isinstance(reason, NewConnectionError) or "CERTIFICATE_VERIFY_FAILED" in str(reason)


def _asked_pause(error: requests.RequestException) -> float:
    return 0 if error.response is None else asked_pause(error.response.headers)


def _cause(error: requests.RequestException) -> str:
    """The same words for the same trouble, so that a run lists all its days under one message."""
    if error.response is not None:
        status = error.response.status_code
        explanation = " ".join(error.response.text.split())[:200] if _is_final(error) else ""
        return f"HTTP {status}, {explanation or error.response.reason}"
    if isinstance(error, requests.Timeout):
        return "it timed out"
    origin: BaseException = error
    while earlier := origin.__cause__ or origin.__context__:
        origin = earlier
    return describe(origin)
