"""Private signing keys: files that their owner alone can read, never rows of the database."""

import os
from contextlib import suppress
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.records.keys import KeySet, SigningKey
from persistence.database import SetupError


class KeyUnavailable(SetupError):
    pass


class KeyFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._loaded: dict[str, SigningKey] = {}

    def path(self, kid: str) -> Path:
        return self.folder / f"signing-key-{kid}.pem"

    def paths(self) -> list[Path]:
        return sorted(self.folder.glob(self.path("*").name))

    def public_halves(self) -> KeySet:
        """Of the files that can be read, whether or not the archive knows them."""
        keys = {}
        for path in self.paths():
            with suppress(KeyUnavailable):
                key = self.load(path.stem.removeprefix("signing-key-")).public
                keys[key.kid] = key
        return keys

    def create(self) -> SigningKey:
        """The file is on disk before the archive learns of the key."""
        key = SigningKey(Ed25519PrivateKey.generate())
        pem = key.private.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with os.fdopen(os.open(self.path(key.public.kid), flags, 0o600), "wb") as file:
            file.write(pem)
            file.flush()
            os.fsync(file.fileno())
        if os.name == "posix":
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return key

    def load(self, kid: str) -> SigningKey:
        if kid not in self._loaded:
            self._loaded[kid] = self._read(kid)
        return self._loaded[kid]

    def _read(self, kid: str) -> SigningKey:
        path = self.path(kid)
        try:
            private = serialization.load_pem_private_key(path.read_bytes(), password=None)
        except (OSError, ValueError, TypeError) as error:
            raise KeyUnavailable(
                f"the archive's signing key cannot be read from {path} ({type(error).__name__});"
                " copy it there from another replica or a backup"
            ) from None
        if not isinstance(private, Ed25519PrivateKey) or SigningKey(private).public.kid != kid:
            raise KeyUnavailable(f"{path} is not the archive's signing key {kid}")
        return SigningKey(private)
