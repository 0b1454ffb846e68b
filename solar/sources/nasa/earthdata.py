"""Downloads over HTTP, through Earthdata Login where NASA asks for it.

Redirects are followed by hand: the token goes only to the NASA host that the catalogue named, the password only to
the login server, and neither to the signed URL at the end.
"""

import logging
import threading
import time
from base64 import b64encode
from dataclasses import replace
from pathlib import Path
from urllib.parse import urljoin

import requests

from solar.messages.errors import describe
from solar.sources.nasa.credentials import LOGIN_REMEDY, Credentials, LoginError, is_nasa, login_url, origin
from solar.sources.rasters import access, signing
from solar.sources.rasters.access import ReadError
from solar.sources.retry_after import asked_pause

TIMEOUT = (15, 120)  # seconds to connect, and between two pieces of the answer
MAX_REDIRECTS = 10
MAX_WAIT = 300  # seconds that a server may ask for
REFUSAL_SECONDS = 600  # for which a refused password is not tried again, lest the account be locked

_local = threading.local()
_refused: dict[Credentials, float] = {}

for _name in ("connectionpool", "connection", "util.retry"):
    logging.getLogger(f"urllib3.{_name}").addFilter(access.redact_record)


class _TransientError(Exception):
    """A fault that may be gone at the next attempt."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class _TokenRefused(LoginError):
    pass


class _Session(requests.Session):
    """One that neither follows redirects nor adds what .netrc has for any host."""

    def __init__(self) -> None:
        super().__init__()
        self.auth = lambda request: request

    def get_redirect_target(self, resp: requests.Response) -> None:
        return None


def download(href: str, target: Path) -> None:
    pauses = list(access.RETRY_PAUSES)
    while True:
        try:
            with _logged_in(href) as response, target.open("wb") as file:
                file.writelines(response.iter_content(1 << 20))  # raises if less comes than was announced
            return
        except (_TransientError, requests.RequestException) as error:
            wait = error.wait if isinstance(error, _TransientError) else 0
            if not pauses or wait > MAX_WAIT:
                cause = error if isinstance(error, _TransientError) else describe(error)
                raise ReadError(f"Cannot download {href} ({cause}). Run again later.") from None
            time.sleep(max(pauses.pop(0), wait))


def _logged_in(href: str) -> requests.Response:
    credentials = Credentials.find() if is_nasa(href) else Credentials()
    try:
        return _follow(href, credentials)
    except _TokenRefused:
        if not credentials.password:
            raise
        return _follow(href, replace(credentials, token=""))


def _follow(href: str, credentials: Credentials) -> requests.Response:
    if not hasattr(_local, "session"):
        _local.session = _Session()  # its cookies spare all but the first download the login
    url = signing.signed(href)
    for _ in range(MAX_REDIRECTS):
        at_login = origin(url) == origin(login_url()) and url != href
        headers = {"Accept-Encoding": "identity"}
        if is_nasa(href) and any(sign in url for sign in ("/approve_app", "error=access_denied", "accept_eula")):
            raise _licence_error(href)
        if at_login:
            headers["Authorization"] = _password_header(href, credentials)
        elif credentials.token and origin(url) == origin(href):
            headers["Authorization"] = f"Bearer {credentials.token}"
        response = _local.session.get(url, headers=headers, stream=True, timeout=TIMEOUT)
        if response.status_code == 200 and not at_login:
            return response
        with response:
            if not response.is_redirect:
                raise _refusal(href, response, credentials, at_login)
            url = urljoin(url, response.headers["Location"])
    _local.session.cookies.clear()
    raise _TransientError("the redirects do not end")


def _password_header(href: str, credentials: Credentials) -> str:
    if credentials.token:
        raise _token_error()
    if not credentials.password:
        raise _no_login_error(href)
    if time.monotonic() < _refused.get(credentials, 0):
        raise _password_error()
    return "Basic " + b64encode(f"{credentials.username}:{credentials.password}".encode()).decode()


def _refusal(href: str, response: requests.Response, credentials: Credentials, at_login: bool) -> Exception:
    status = response.status_code
    by_nasa = is_nasa(href) and (at_login or origin(response.url) == origin(href))
    if not by_nasa or status not in (200, 401, 403):
        return _TransientError(f"HTTP {status}", asked_pause(response.headers))
    said = next(response.iter_content(4096), b"").lower()
    if status != 200 and any(word in said for word in (b"eula", b"pre authorization", b"resolution_url")):
        return _licence_error(href)
    if status == 403 and b"token" not in said:
        return _licence_error(href)
    if credentials.token:
        return _token_error()
    if not credentials.password:
        return _no_login_error(href)
    if not at_login:
        _local.session.cookies.clear()
        return _TransientError(f"HTTP {status}, as the session has ended")
    _refused[credentials] = time.monotonic() + REFUSAL_SECONDS
    return _password_error()


def _no_login_error(href: str) -> LoginError:
    if not is_nasa(href):
        return LoginError(f"{href} asks for an Earthdata login, which goes to NASA's hosts only. Use NASA's own link.")
    return LoginError(f"NASA's files need an Earthdata login, and none was found. {LOGIN_REMEDY}")


def _token_error() -> LoginError:
    return _TokenRefused(
        f"Earthdata refused EARTHDATA_TOKEN: it has expired or is invalid. Generate a new one at {login_url()}, "
        "set it, and run again."
    )


def _password_error() -> LoginError:
    return LoginError(
        f"Earthdata refused the username and password: they are wrong or have expired. Try them at {login_url()}, "
        "mend EARTHDATA_USERNAME and EARTHDATA_PASSWORD or ~/.netrc, and run again."
    )


def _licence_error(href: str) -> LoginError:
    return LoginError(
        f"Your Earthdata account has not accepted the licence (EULA) of {href}. "
        "Open that link in a browser, log in and accept it, then run again."
    )
