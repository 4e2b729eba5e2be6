// ---- Failures, bytes and encodings ----

/** A check that does not hold. Its code is one of those in formats.md. */
class Failure extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

function demand(condition, code, message) {
  if (!condition) throw new Failure(code, message);
}

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value) => typeof value === "string";
const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
const sameItems = (a, b) => a.length === b.length && a.every((item, index) => item === b[index]);
const utf8 = (text) => new TextEncoder().encode(text);

function joined(...parts) {
  return Uint8Array.from(parts.flatMap((part) => [...part]));
}

async function sha256(bytes) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
}

async function sha256Hex(bytes) {
  return Array.from(await sha256(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Decodes base64, and refuses a text that does not encode back to itself. */
function fromBase64(text, what, code = "bad_encoding") {
  let binary;
  try {
    binary = atob(text);
  } catch {
    throw new Failure(code, `${what} is not base64`);
  }
  demand(btoa(binary) === text, code, `${what} is not base64 in its one standard spelling`);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

function fromBase64Url(text, what, code) {
  demand(isText(text) && !/[+/=]/.test(text), code, `${what} is not base64url`);
  const standard = text.replaceAll("-", "+").replaceAll("_", "/");
  return fromBase64(standard.padEnd(Math.ceil(text.length / 4) * 4, "="), what, code);
}

function toBase64Url(bytes) {
  const standard = btoa(String.fromCharCode(...bytes));
  return standard.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Decodes a file's text. Windows PowerShell saves UTF-16, with a byte order mark. */
function textOf(bytes) {
  let encoding = "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) encoding = "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) encoding = "utf-16be";
  return new TextDecoder(encoding).decode(bytes);
}

function jsonObjectOf(bytes, what, code) {
  let value;
  try {
    value = JSON.parse(textOf(bytes));
  } catch {
    throw new Failure(code, `${what} is not JSON`);
  }
  demand(isObject(value), code, `${what} is not a JSON object`);
  return value;
}
