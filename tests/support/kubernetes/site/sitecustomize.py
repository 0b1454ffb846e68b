"""Stands in for a cluster's DNS in every Python process that has this folder on its path.

Each scheduler's Service gets a loopback address of its own, so the manifests' ports serve as they are.
"""

import os
import socket
import zlib

_resolve = socket.getaddrinfo


def address_of(name):
    number = zlib.crc32(name.encode())
    return f"127.{1 + number % 250}.{(number >> 8) % 250}.{1 + (number >> 16) % 250}"


def resolve(host, *arguments, **options):
    service, _, domain = (host or "").partition(".")
    if service.endswith("-scheduler"):
        host = address_of(f"{service}.{domain.removesuffix('.svc.cluster.local')}")
    elif host in (None, "", "0.0.0.0"):  # all of a pod's addresses
        host = os.environ.get("TEST_POD_ADDRESS", "127.0.0.1")
    elif not host.startswith("127.") and host != "localhost":
        raise socket.gaierror(socket.EAI_NONAME, f"{host} is not on loopback")
    return _resolve(host, *arguments, **options)


if __name__ == "sitecustomize":
    socket.getaddrinfo = resolve
