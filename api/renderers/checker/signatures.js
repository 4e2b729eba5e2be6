// ---- Keys and signed documents ----

/** Reads a JWKS. Each key's id is calculated here, so the id in the file does not matter. */
async function readKeys(file) {
  const listed = jsonObjectOf(file, "the file of keys", "bad_keys").keys;
  demand(Array.isArray(listed), "bad_keys", "the file has no keys; save /.well-known/jwks.json");
  const keys = [];
  for (const jwk of listed) {
    if (jwk?.kty !== "OKP" || jwk.crv !== "Ed25519") continue;
    const bytes = fromBase64Url(jwk.x, "a key", "bad_keys");
    demand(bytes.length === 32, "bad_keys", "a key does not have 32 bytes");
    const compromisedFrom = jwk.compromised_from ?? Infinity;
    demand(
      compromisedFrom === Infinity || isCount(compromisedFrom),
      "bad_keys",
      "a key's compromised_from is not an index of the log",
    );
    const kid = toBase64Url(await sha256(utf8(`{"crv":"Ed25519","kty":"OKP","x":"${jwk.x}"}`)));
    const listedBefore = keys.find((key) => key.kid === kid);
    if (listedBefore) {
      listedBefore.compromisedFrom = Math.min(listedBefore.compromisedFrom, compromisedFrom);
    } else {
      const publicKey = await crypto.subtle.importKey("raw", bytes, "Ed25519", false, ["verify"]);
      keys.push({ kid, bytes, publicKey, compromisedFrom });
    }
  }
  demand(keys.length > 0, "bad_keys", "the file has no Ed25519 key");
  return keys;
}

function signatureHolds(key, signature, text) {
  return crypto.subtle.verify("Ed25519", key.publicKey, signature, utf8(text));
}

/** Verifies a compact JWS that must be of one of these kinds, and only then reads its payload. */
async function openSigned(jws, keys, ...kinds) {
  const parts = jws.split(".");
  demand(parts.length === 3, "bad_signature", "this is not a compact JWS");
  const [headerBytes, payloadBytes, signature] = parts.map((part) =>
    fromBase64Url(part, "a part of the JWS", "bad_signature"),
  );
  const header = jsonObjectOf(headerBytes, "the header of the JWS", "bad_signature");
  demand(header.alg === "EdDSA", "bad_signature", "the signature's algorithm is not EdDSA");
  const key = keys.find((each) => each.kid === header.kid);
  demand(key, "unknown_key", `it is signed by the key ${header.kid}, which is not among yours`);
  demand(
    await signatureHolds(key, signature, `${parts[0]}.${parts[1]}`),
    "bad_signature",
    "the signature does not match what is signed",
  );
  const kind = kinds.find((each) => header.typ === `tonnebook-${each}+json`);
  demand(kind, "wrong_type", `it is a ${header.typ}, and not the ${kinds.join(" or ")} expected`);
  const payload = jsonObjectOf(payloadBytes, "the signed document", "unknown_format");
  demand(payload.format === 1, "unknown_format", "this page reads only format 1");
  demand((payload.kind ?? kind) === kind, "wrong_type", "its kind and its type disagree");
  return { kind, key, payload, digest: await sha256Hex(payloadBytes) };
}
