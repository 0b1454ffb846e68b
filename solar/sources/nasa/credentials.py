"""Earthdata credentials, and the hosts that may see them. Each process reads its own, so none travels in a task."""

import io
import netrc
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from solar.files import decode_text
from solar.sources.catalogues.served import cmr_url
from solar.sources.granules import FILE, Granule
from solar.sources.rasters.access import ReadError

LOGIN_HOST = "urs.earthdata.nasa.gov"
LOGIN_REMEDY = (
    f"Set EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or add `machine {LOGIN_HOST}` to ~/.netrc; "
    "on a cluster, for the workers too."
)


class LoginError(ReadError):
    """Earthdata will not hand out a file until the user acts."""


@dataclass(frozen=True)
class Credentials:
    token: str = field(default="", repr=False)
    username: str = field(default="", repr=False)
    password: str = field(default="", repr=False)

    @classmethod
    def find(cls) -> "Credentials":
        """A secret that is mounted or pasted often ends in a line break."""
        token, username, password = (
            os.environ.get(f"EARTHDATA_{name}", "").strip("\r\n") for name in ("TOKEN", "USERNAME", "PASSWORD")
        )
        token = token.strip().removeprefix("Bearer ")
        if token and not (token.isascii() and token.isprintable()):
            raise LoginError("EARTHDATA_TOKEN holds a line break or another stray character. Paste it again.")
        if not (username and password):
            username, password = _from_netrc(optional=bool(token))
        return cls(token, username, password)


class _Netrc(netrc.netrc):
    """Also as Notepad and PowerShell save it, with a byte-order mark or in UTF-16."""

    def _parse(self, file: Any, fp: Any, default_netrc: bool) -> None:
        text = io.StringIO(decode_text(fp.buffer.read()), newline=None)
        super()._parse(file, text, default_netrc)  # type: ignore[misc]


def _from_netrc(optional: bool) -> tuple[str, str]:
    named = os.environ.get("NETRC")
    candidates = [named] if named else [os.path.expanduser(f"~/{name}") for name in (".netrc", "_netrc")]  # noqa: PTH111
    for path in filter(Path.is_file, map(Path, candidates)):
        try:
            hosts = _Netrc(path).hosts  # not its `default`, which is meant for other servers
        except (netrc.NetrcParseError, OSError):  # the error would quote the file
            if optional:
                continue
            form = f"machine {LOGIN_HOST} login NAME password PASSWORD"
            raise LoginError(f"Cannot read {path}. It needs a line `{form}`.") from None
        if entry := hosts.get(urlsplit(login_url()).hostname or "") or hosts.get(LOGIN_HOST):
            return entry[0], entry[2]
    return "", ""


def has_login() -> bool:
    """One that cannot be read counts, so that the download which needs it names the fault."""
    try:
        found = Credentials.find()
    except LoginError:
        return True
    return bool(found.token or found.password)


def needs_login(granule: Granule) -> bool:
    return FILE in granule.hrefs and is_nasa(granule.hrefs[FILE])


def login_url() -> str:
    return os.environ.get("SOLAR_EARTHDATA_URL", f"https://{LOGIN_HOST}").rstrip("/")


def origin(url: str) -> tuple[str, str]:
    parts = urlsplit(url)
    return parts.scheme, parts.netloc.lower().removesuffix(":443" if parts.scheme == "https" else ":80")


def is_nasa(url: str) -> bool:
    """NASA's own hosts over TLS, and the two stand-ins that the environment may name."""
    scheme, host = origin(url)
    plain = all(letter.isalnum() or letter in ".-" for letter in host)
    ours = scheme == "https" and plain and host.endswith(".nasa.gov")
    return ours or (scheme, host) in (origin(login_url()), origin(cmr_url()))
