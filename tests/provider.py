"""Runs an identity provider on loopback, which makes whatever token a test asks for."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from tests.callers import unique

AUDIENCE = "tonnebook"
_NEW_KEY = {
    "RS256": lambda: rsa.generate_private_key(65537, 2048),
    "ES256": lambda: ec.generate_private_key(ec.SECP256R1()),
    "EdDSA": ed25519.Ed25519PrivateKey.generate,
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider = self.server
        provider.requests.append(self.path)
        documents = {
            "/realm/.well-known/openid-configuration": provider.discovery,
            "/keys": {"keys": list(provider.published.values())},
            **provider.other_documents,
        }
        status = 200 if self.path in documents else 404
        self.send_response(503 if provider.is_away else status)
        self.end_headers()
        self.wfile.write(json.dumps(documents.get(self.path)).encode())

    def log_message(self, *_):
        pass


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        address = f"http://127.0.0.1:{self.server_port}"
        self.issuer = f"{address}/realm"
        self.discovery = {"issuer": self.issuer, "jwks_uri": f"{address}/keys"}
        self.published, self.private, self.other_documents = {}, {}, {}
        self.requests, self.is_away = [], False
        self.kid = self.add_key()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def fetches(self):
        return sum(path.endswith("openid-configuration") for path in self.requests)

    def add_key(self, algorithm="ES256", publish=True):
        kid, key = unique("key"), _NEW_KEY[algorithm]()
        self.private[kid] = key, algorithm
        if publish:
            jwk = jwt.get_algorithm_by_name(algorithm).to_jwk(key.public_key(), as_dict=True)
            self.published[kid] = {**jwk, "kid": kid}
        return kid

    def claims(self, **changes):
        """A change to None leaves the claim out."""
        usual = {"iss": self.issuer, "aud": AUDIENCE, "sub": "user-1", "exp": time.time() + 600}
        claims = usual | {"role": "partner", "organisation": "PT Kilang"} | changes
        return {name: value for name, value in claims.items() if value is not None}

    def token(self, signer=None, header=None, **changes):
        key, algorithm = self.private[signer or self.kid]
        header = {"kid": signer or self.kid} if header is None else header
        return jwt.encode(self.claims(**changes), key, algorithm, header)
