"""Makes and uses signing keys that never leave a PKCS #11 token.

A token's module is loaded once for a whole process, and is not safe for threads. So one thread
makes every call to it, and callers stop waiting for a token that hangs.
"""

import logging
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple, NoReturn, Self, TypeVar

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from persistence.errors import CannotRecord

ANSWER_SECONDS = 5.0
_ED25519_CURVE = bytes.fromhex("06032b6570")  # the object identifier 1.3.101.112, in DER
_PUBLIC_KEY_BYTES = 32
_log = logging.getLogger("tonnebook")

Result = TypeVar("Result")
PinReader = Callable[[], str]


class TokenUnavailable(CannotRecord):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the signing key's token cannot be used: {cause}")


class Token(NamedTuple):
    module: str
    """This is the path of the maker's PKCS #11 library."""
    label: str


class _Connection:
    """Keeps one session logged in, and opens another after any error."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "pkcs11")
        self._library: Any = None
        self._session: Any = None
        self._login: tuple[Token, str] | None = None
        self._refused_logins: set[tuple[Token, str]] = set()

    def call(self, token: Token, pin: str, work: Callable[[Any], Result]) -> Result:
        """Runs `work` with a session of the token."""
        if find_spec("pkcs11") is None:
            raise TokenUnavailable("install Tonnebook with its extra `hsm`")
        future = self._thread.submit(self._run, token, pin, work)
        try:
            return future.result(ANSWER_SECONDS)
        except TimeoutError:
            future.cancel()
            raise TokenUnavailable(f"it did not answer in {ANSWER_SECONDS:g} seconds") from None

    def _run(self, token: Token, pin: str, work: Callable[[Any], Result]) -> Result:
        import pkcs11

        if self._login == (token, pin):
            with suppress(pkcs11.PKCS11Error):  # the session may be older than the token's return
                return work(self._session)
        self._close()
        try:
            if (token, pin) in self._refused_logins:  # a token locks itself after a few tries
                raise pkcs11.PinIncorrect
            self._library = pkcs11.lib(token.module)
            found = self._library.get_token(token_label=token.label)
            self._session, self._login = found.open(rw=True, user_pin=pin), (token, pin)
            return work(self._session)
        except (pkcs11.PinIncorrect, pkcs11.PinInvalid, pkcs11.PinLenRange):
            self._refused_logins.add((token, pin))
            cause = "it refused the PIN, which this process will not try again"
        except pkcs11.NoSuchToken:
            cause = "it is away, or has another label"
        except pkcs11.NoSuchKey:
            cause = "it does not hold the key"
        except pkcs11.PKCS11Error as error:
            _log.error("the PKCS #11 module %s failed: %r", token.module, error)
            cause = f"its module failed ({type(error).__name__})"
        self._close()
        raise TokenUnavailable(cause)

    def _close(self) -> None:
        """Some modules find a token that has come back only when they are initialised again."""
        import pkcs11

        library = self._library
        self._library = self._session = self._login = None
        if library is not None:
            with suppress(pkcs11.PKCS11Error):
                library.finalize()


_connection = _Connection()


@dataclass(frozen=True)
class HardwareKey(Ed25519PrivateKey):
    """Stands for a key in a token. PyJWT signs with it as with any other private key."""

    token: Token
    object_id: bytes
    public_bytes: bytes
    read_pin: PinReader

    @classmethod
    def create(cls, token: Token, read_pin: PinReader) -> Self:
        """Has the token make a key that it will never give out."""
        object_id = secrets.token_bytes(16)
        public = _connection.call(token, read_pin(), lambda session: _generate(session, object_id))
        return cls(token, object_id, public, read_pin)

    def public_key(self) -> Ed25519PublicKey:
        return Ed25519PublicKey.from_public_bytes(self.public_bytes)

    def sign(self, data: Any) -> bytes:
        """Checks each signature, since a wrong one would stay in the log for good."""
        message = bytes(data)
        signature = _connection.call(
            self.token, self.read_pin(), lambda session: _sign(session, self.object_id, message)
        )
        try:
            self.public_key().verify(signature, message)
        except InvalidSignature:
            raise TokenUnavailable("its signature does not fit the published key") from None
        return signature

    def private_bytes(self, encoding: Any, format: Any, encryption_algorithm: Any) -> NoReturn:
        self.private_bytes_raw()

    def private_bytes_raw(self) -> NoReturn:
        raise TypeError("a key in a token cannot be extracted")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def _generate(session: Any, object_id: bytes) -> bytes:
    """Returns the public half of the new key."""
    from pkcs11 import Attribute, KeyType, MechanismFlag

    curve = {Attribute.EC_PARAMS: _ED25519_CURVE}
    parameters = session.create_domain_parameters(KeyType.EC_EDWARDS, curve, local=True)
    public, _ = parameters.generate_keypair(
        id=object_id,
        label=f"tonnebook-{object_id.hex()}",
        store=True,
        capabilities=MechanismFlag.SIGN | MechanismFlag.VERIFY,
        private_template={Attribute.SENSITIVE: True, Attribute.EXTRACTABLE: False},
    )
    # Some modules put a DER header before the key's bytes, and others do not.
    return bytes(public[Attribute.EC_POINT][-_PUBLIC_KEY_BYTES:])


def _sign(session: Any, object_id: bytes, message: bytes) -> bytes:
    from pkcs11 import Mechanism, ObjectClass

    key = session.get_key(object_class=ObjectClass.PRIVATE_KEY, id=object_id)
    return bytes(key.sign(message, mechanism=Mechanism.EDDSA))
