"""Where a server listens, with which certificate, and the link that people open."""

import asyncio
import contextlib
import hashlib
import io
import ipaddress
import logging
import os
import resource
import socket
import ssl
from collections.abc import AsyncIterator
from datetime import datetime, timedelta, timezone
from pathlib import Path

import psutil
import segno
import trustme
from aiohttp import web
from aiohttp.http import HttpProcessingError
from cryptography import x509

from emuo_ros.model.errors import InputError
from emuo_ros.model.state_folder import state_folder
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.quotas import MOST_CONNECTIONS
from emuo_ros.web.server import Server

HOUSEKEEPING_S = 0.2
PLAIN = "none"
CERTIFICATE_DAYS, RENEWAL_DAYS = 365, 30  # Apple refuses one that lasts over 825


@contextlib.asynccontextmanager
async def listening(server: Server, endpoint: Endpoint) -> AsyncIterator[list[str]]:
    """Serves until it is left. Yields the links to its page."""
    hosts = _hosts(endpoint.host)
    tls = _tls(endpoint, hosts)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)  # a socket and a file for each download
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (max(soft, min(3 * MOST_CONNECTIONS, hard)), hard)
        )
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(
        server.app,
        handler_cancellation=True,
        access_log=None,
        shutdown_timeout=0.1,
        auto_decompress=False,
    )
    await runner.setup()
    tasks = [asyncio.create_task(server.work()), asyncio.create_task(_housekeep(server, runner))]
    server.working = tasks[0]
    try:
        try:
            await web.TCPSite(
                runner, endpoint.host, endpoint.port, ssl_context=tls, backlog=512
            ).start()
        except (OSError, OverflowError) as error:
            raise InputError(
                f"cannot listen on {endpoint.host}, port {endpoint.port}: {error}"
            ) from None
        scheme, port = "https" if tls else "http", runner.addresses[0][1]
        yield [f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/" for host in hosts]
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        await runner.cleanup()


def invitation(links: list[str]) -> str:
    """The links, and a QR code of the first."""
    code = io.StringIO()
    segno.make(links[0], micro=False).terminal(code, compact=True, border=2)
    return f"{code.getvalue()}Watch at {' or '.join(links)}"


async def _housekeep(server: Server, runner: web.AppRunner) -> None:
    while runner.server is not None:
        server.housekeep()
        server.connections.sweep(filter(None, [c.transport for c in runner.server.connections]))
        await asyncio.sleep(HOUSEKEEPING_S)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A stranger's broken request is answered with 400, and must not fill the operator's log."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


def _hosts(host: str) -> list[str]:
    """What people can type. To listen everywhere is to listen on each interface."""
    if host != "0.0.0.0":
        return [host]
    own = [
        a.address
        for each in psutil.net_if_addrs().values()
        for a in each
        if a.family == socket.AF_INET
    ]
    return [address for address in own if not _is_loopback(address)] or ["127.0.0.1"]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _tls(endpoint: Endpoint, hosts: list[str]) -> ssl.SSLContext | None:
    """A browser gives its position only to a page on HTTPS, or on loopback."""
    if endpoint.certificate == PLAIN or (not endpoint.certificate and _is_loopback(endpoint.host)):
        return None
    context, path = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), endpoint.certificate
    try:
        path = path or str(own_certificate(hosts))
        context.load_cert_chain(path, endpoint.key or None, password="")
    except OSError as error:
        raise InputError(f"{path}: this is no usable certificate with its key: {error}") from None
    return context


def own_certificate(hosts: list[str]) -> Path:
    """It is kept, so that phones which have accepted it still do after a restart.

    It is made anew at a start when it is near its end.
    """
    name = hashlib.sha256(" ".join(sorted(hosts)).encode()).hexdigest()[:16]
    path = state_folder() / f"certificate-{name}.pem"
    now = datetime.now(timezone.utc)
    if not _lasts(path, now):
        first, last = now - timedelta(days=1), now + timedelta(days=CERTIFICATE_DAYS)
        issued = trustme.CA(organization_name="emuo_ros").issue_cert(
            *hosts, not_before=first, not_after=last
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.touch(0o600)
        issued.private_key_and_cert_chain_pem.write_to_path(partial)
        partial.replace(path)
    return path


def _lasts(path: Path, now: datetime) -> bool:
    try:
        last = x509.load_pem_x509_certificate(path.read_bytes()).not_valid_after_utc
    except (OSError, ValueError):
        return False
    return RENEWAL_DAYS < (last - now).days <= CERTIFICATE_DAYS
