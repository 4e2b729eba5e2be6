"""Runs a throwaway PostgreSQL cluster on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import psycopg

from harness.service import free_port


def programs() -> Path | None:
    """Debian keeps the server's programs off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    found = shutil.which("initdb") or next(iter(debian), None)
    return Path(found).resolve().parent if found else None


_USER = "nobody" if os.geteuid() == 0 else None  # PostgreSQL and PgBouncer refuse to run as root


def _own_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="tonnebook-postgres-"))
    if _USER:
        shutil.chown(folder, _USER)
    return folder


class Cluster:
    """The cluster listens on loopback, and also on a socket in its `folder`."""

    def __init__(self, standby_of: "Cluster | None" = None) -> None:
        self.port, self.folder = free_port(), _own_folder()
        self.url = f"postgresql://tonnebook@127.0.0.1:{self.port}"
        if standby_of:
            self._run("pg_basebackup", "-d", standby_of.url, "-R", "--no-sync", "--checkpoint=fast")
        else:
            self._run("initdb", "-Utonnebook", "--auth=trust", "--no-sync", "-EUTF8", "--locale=C")

    def _run(self, program: str, *arguments: str, check: bool = True) -> None:
        subprocess.run(
            [(programs() or Path()) / program, "-D", self.folder / "data", *arguments],
            user=_USER,
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            check=check,
        )

    def start(self) -> None:
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -k {self.folder}"
        self._run("pg_ctl", "start", "--wait", "-o", options, "-l", str(self.folder / "log"))

    def crash(self) -> None:
        """Stops without a checkpoint, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate", check=False)

    def new_database(self, options: str = "") -> str:
        name = f"t{uuid.uuid4().hex}"
        with psycopg.connect(f"{self.url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return f"{self.url}/{name}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.crash()
        shutil.rmtree(self.folder)


def pgbouncer() -> str | None:
    return shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")


@contextmanager
def transaction_pooler(
    cluster: Cluster, sessions: int = 1, connect_query: str | None = None
) -> Iterator[str]:
    """Runs PgBouncer, and yields its URL. It hands out a database's open sessions in turn."""
    server = f"host=127.0.0.1 port={cluster.port}"
    if connect_query:
        server += f" connect_query='{connect_query}'"
    port, folder = free_port(), _own_folder()
    (folder / "users").write_text('"tonnebook" ""\n')
    (folder / "settings").write_text(
        f"[databases]\n* = {server}\n[pgbouncer]\n"
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = trust\n"
        f"auth_file = {folder}/users\npool_mode = transaction\ndefault_pool_size = {sessions}\n"
        "server_round_robin = 1\n"
    )
    command = [pgbouncer() or "pgbouncer", "--quiet", str(folder / "settings")]
    with subprocess.Popen(command, user=_USER, cwd=folder) as process:
        try:
            wait_for_port(port, process)
            yield f"postgresql://tonnebook@127.0.0.1:{port}"
        finally:
            process.kill()
            shutil.rmtree(folder)


def wait_for_port(port: int, process: "subprocess.Popen[bytes]") -> None:
    while process.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.02)
    raise RuntimeError(f"{process.args!r} did not start")
