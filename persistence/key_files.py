"""Keeps each signing key in a file that only its owner can read, and never in the database.

The file holds either the private key itself, or the place of a key in a PKCS #11 token. That
place names a library to load, so it must not come from the database either.
"""

import json
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.records.keys import KeySet, SigningKey
from persistence.database import SetupError
from persistence.hardware_keys import HardwareKey, PinReader, Token, TokenUnavailable

_PREFIX = "signing-key-"
_PEM, _PKCS11 = ".pem", ".pkcs11"


class KeyUnavailable(SetupError):
    """The file of a signing key is missing, or holds something else."""


class _Contents(NamedTuple):
    key: SigningKey
    secret: bytes


def _no_pin() -> str:
    raise TokenUnavailable("no PIN is set")


class KeyFiles:
    def __init__(self, folder: Path, read_pin: PinReader = _no_pin) -> None:
        self.folder = folder
        self._read_pin = read_pin
        self._loaded: dict[str, _Contents] = {}

    def path(self, kid: str) -> Path:
        in_token = self.folder / f"{_PREFIX}{kid}{_PKCS11}"
        return in_token if os.access(in_token, os.F_OK) else in_token.with_suffix(_PEM)

    def paths(self) -> list[Path]:
        files = self.folder.glob(f"{_PREFIX}*")
        return sorted(file for file in files if file.suffix in (_PEM, _PKCS11))

    def public_halves(self) -> KeySet:
        """Returns the public key of each readable file, whether or not the archive knows it."""
        keys = {}
        for path in self.paths():
            with suppress(KeyUnavailable):
                key = self.load(path.stem.removeprefix(_PREFIX)).public
                keys[key.kid] = key
        return keys

    def create(self, token: Token | None = None) -> SigningKey:
        """Makes a key, in the token if one is given. Its file is on disk when this returns."""
        if token is None:
            key = SigningKey(Ed25519PrivateKey.generate())
            pem = key.private.private_bytes(
                serialization.Encoding.PEM,
                serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption(),
            )
            self._write(f"{_PREFIX}{key.public.kid}{_PEM}", pem)
            return key
        in_token = HardwareKey.create(token, self._read_pin)
        key = SigningKey(in_token)
        place = {
            "module": token.module,
            "token": token.label,
            "id": in_token.object_id.hex(),
            "public_key": in_token.public_bytes.hex(),
            "secret": secrets.token_hex(32),
        }
        self._write(f"{_PREFIX}{key.public.kid}{_PKCS11}", json.dumps(place, indent=2).encode())
        return key

    def load(self, kid: str) -> SigningKey:
        """Reads the key's file. A token is asked only when the key signs."""
        return self._contents(kid).key

    def shared_secret(self, kid: str) -> bytes:
        """Returns bytes that every replica knows, and the database does not. It needs no token."""
        return self._contents(kid).secret

    def _write(self, name: str, contents: bytes) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with os.fdopen(os.open(self.folder / name, flags, 0o600), "wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        if os.name == "posix":
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _contents(self, kid: str) -> _Contents:
        if kid in self._loaded:
            return self._loaded[kid]
        path = self.path(kid)
        try:
            contents = self._read_place(path) if path.suffix == _PKCS11 else _read_pem(path)
            is_this_key = contents.key.public.kid == kid
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise KeyUnavailable(
                f"the archive's signing key cannot be read from {path} ({type(error).__name__});"
                f" copy it there from another replica or a backup, or its {_PKCS11} file if the"
                " key is in a token"
            ) from None
        if not is_this_key:
            raise KeyUnavailable(f"{path} is not the archive's signing key {kid}")
        self._loaded[kid] = contents
        return contents

    def _read_place(self, path: Path) -> _Contents:
        place = json.loads(path.read_bytes())
        in_token = HardwareKey(
            Token(place["module"], place["token"]),
            bytes.fromhex(place["id"]),
            bytes.fromhex(place["public_key"]),
            self._read_pin,
        )
        return _Contents(SigningKey(in_token), bytes.fromhex(place["secret"]))


def _read_pem(path: Path) -> _Contents:
    private = serialization.load_pem_private_key(path.read_bytes(), password=None)
    if not isinstance(private, Ed25519PrivateKey):
        raise KeyUnavailable(f"{path} is not the archive's signing key: it is not an Ed25519 key")
    return _Contents(SigningKey(private), private.private_bytes_raw())
