"""An archive in a folder, and `tonnebook` processes on it."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import httpx

from api.settings import Settings
from api.usecases import summary_upkeep
from api.usecases.archive import Archive, timestamp
from domain.records.record import Role
from persistence import api_keys

ROOT = Path(__file__).parent.parent
TONNEBOOK = (sys.executable, "-m", "cli")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
    return port


def plain_environment() -> dict[str, str]:
    """Returns the environment without a proxy, or settings that could name a real archive."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("TONNEBOOK_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile the source anew
    return inherited | {"no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}


class Server:
    """A process group that listens on loopback. The command gets `--port` added."""

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], folder: Path
    ) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--port", str(self.port)],
                env=environment,
                cwd=folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def wait(self) -> Self:
        deadline = time.monotonic() + 600  # `make run` installs first
        with httpx.Client(trust_env=False, verify=False) as client:  # plain HTTP; skips loading CAs
            while self.process.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    client.get(f"{self.url}/healthz")
                    return self
                time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def memory(self, figure: str = "VmRSS") -> int:
        """Returns the server's memory in bytes, as Linux reports it."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.partition(f"{figure}:")[2].split()[0])

    def __enter__(self) -> Self:
        return self.wait()

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(20)
        self.kill()


@dataclass
class Site:
    """An installation in a folder. It is on SQLite, unless it has a database's URL."""

    folder: Path
    database_url: str | None = None
    settings: dict[str, str] = field(default_factory=dict)
    code: Path = ROOT
    """The source tree that `serve` and `run` start. `create` and `key` always use this one."""

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data = self.folder / "data"
        # Every field is given, so that none is taken from the developer's environment.
        defaults = {name: about.default for name, about in Settings.model_fields.items()}
        self.archive = Archive(Settings(**defaults | self._settings({})))

    def _settings(self, more: Mapping[str, str]) -> dict[str, str]:
        database = {"database_url": self.database_url} if self.database_url else {}
        return {"data_dir": str(self.data), "rate_limit": "0", **database, **self.settings, **more}

    def environment(self, **settings: str) -> dict[str, str]:
        own = {f"TONNEBOOK_{name.upper()}": v for name, v in self._settings(settings).items()}
        return plain_environment() | own | {"PYTHONPATH": str(self.code)}

    def create(self) -> Self:
        self.archive.migrate()
        summary_upkeep.mark_stale(self.archive.database)  # as `tonnebook migrate` does
        self.archive.start()
        return self

    def key(self, role: Role, organisation: str) -> str:
        with self.archive.database.write() as connection:
            key = api_keys.create(connection, role, organisation, timestamp())
            connection.commit()
        return key

    def serve(self, *arguments: str, **settings: str) -> Server:
        return Server([*TONNEBOOK, "serve", *arguments], self.environment(**settings), self.folder)

    def run(self, *arguments: str | Path, **settings: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [*TONNEBOOK, *map(str, arguments)],
            env=self.environment(**settings),
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=300,
        )
