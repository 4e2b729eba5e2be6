// Records the example report through a client generated from the contract, and checks the signature.
import { compactVerify, createRemoteJWKSet } from "jose";
import createClient from "openapi-fetch";
import type { components, paths } from "./build/tonnebook.js";

const baseUrl = process.env.TONNEBOOK_URL ?? "http://127.0.0.1:8000";
const tonnebook = createClient<paths>({
  baseUrl,
  headers: { Authorization: `Bearer ${process.env.TONNEBOOK_API_KEY}` },
});

const { data: report } = await tonnebook.GET("/v1/methodologies/cdm-am0055/02.1.0/example");
if (!report) throw new Error("no example");

const { data: calculation, error } = await tonnebook.POST(
  "/v1/methodologies/cdm-am0055/02.1.0/calculations",
  { body: report },
);
if (error) throw new Error(`${error.code}: ${error.detail}`);

const keys = createRemoteJWKSet(new URL("/.well-known/jwks.json", baseUrl));
const { payload, protectedHeader } = await compactVerify(calculation.jws, keys, {
  algorithms: ["EdDSA"],
});
if (protectedHeader.typ !== "tonnebook-record+json") throw new Error("not a record");

// Trust the signed bytes, not the copy beside them.
const record: components["schemas"]["Record"] = JSON.parse(new TextDecoder().decode(payload));
console.log(`Verified: ${record.result.creditable_tonnes} creditable tonnes in record ${record.id}`);
