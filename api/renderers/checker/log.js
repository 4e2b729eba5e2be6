// ---- The log: checkpoints and proofs ----

/** Verifies a signed note. Returns its origin, size and root, and the keys that signed it. */
async function openCheckpoint(note, keys) {
  const demandForm = (condition) =>
    demand(condition, "bad_checkpoint", "this is not a checkpoint in the form of a signed note");
  const emptyLine = note.lastIndexOf("\n\n");
  demandForm(emptyLine >= 0 && note.endsWith("\n") && !/[\x00-\x09\x0b-\x1f]/.test(note));
  const signedText = note.slice(0, emptyLine + 1);
  const [origin, size, rootText] = signedText.split("\n");
  demandForm(origin && rootText && /^(0|[1-9][0-9]*)$/.test(size) && isCount(Number(size)));

  const signers = [];
  for (const line of note.slice(emptyLine + 2, -1).split("\n")) {
    const [dash, name, encoded, ...rest] = line.split(" ");
    demandForm(dash === "\u2014" && encoded && rest.length === 0);
    if (name !== origin) continue;
    const idAndSignature = fromBase64(encoded, "a checkpoint's signature", "bad_checkpoint");
    for (const key of keys) {
      const keyHash = await sha256(joined(utf8(origin), [0x0a, 0x01], key.bytes));
      if (!sameItems(keyHash.slice(0, 4), idAndSignature.slice(0, 4))) continue;
      demand(
        await signatureHolds(key, idAndSignature.slice(4), signedText),
        "bad_checkpoint_signature",
        "the checkpoint's signature does not match its text",
      );
      signers.push(key);
    }
  }
  demand(signers.length > 0, "unknown_key", "none of your keys signed the checkpoint");
  const root = fromBase64(rootText, "the checkpoint's root", "bad_checkpoint");
  demandForm(root.length === 32);
  return { origin, size: Number(size), root, signers };
}

const node = (left, right) => sha256(joined([0x01], left, right));

function middleOf(start, end) {
  let powerOfTwo = 1;
  while (powerOfTwo * 2 < end - start) powerOfTwo *= 2;
  return start + powerOfTwo;
}

function hashesOf(proof) {
  return proof.hashes.map((text) => fromBase64(text, "a hash of a proof"));
}

async function isIncluded(jws, proof, checkpoint) {
  const sides = []; // The side on which each hash of the proof stands, from the leaf upwards.
  let [start, end] = [0, checkpoint.size];
  while (end - start > 1) {
    const middle = middleOf(start, end);
    if (proof.index < middle) {
      sides.unshift("right");
      end = middle;
    } else {
      sides.unshift("left");
      start = middle;
    }
  }
  const hashes = hashesOf(proof);
  if (proof.index >= checkpoint.size || hashes.length !== sides.length) return false;
  if (hashes.some((each) => each.length !== 32)) return false;
  let hash = await sha256(utf8(`\x00${jws}`));
  for (const [step, side] of sides.entries()) {
    hash = side === "right" ? await node(hash, hashes[step]) : await node(hashes[step], hash);
  }
  return sameItems(hash, checkpoint.root);
}

async function isExtension(smaller, larger, proof) {
  const sides = [];
  let [start, end] = [0, larger.size];
  while (smaller.size < end) {
    const middle = middleOf(start, end);
    if (smaller.size <= middle) {
      sides.unshift("right");
      end = middle;
    } else {
      sides.unshift("left");
      start = middle;
    }
  }
  const hashes = hashesOf(proof);
  if (hashes.some((each) => each.length !== 32)) return false;
  let oldRoot = start === 0 ? smaller.root : hashes.shift();
  let newRoot = oldRoot;
  if (!oldRoot || hashes.length !== sides.length) return false;
  for (const [step, side] of sides.entries()) {
    if (side === "right") {
      newRoot = await node(newRoot, hashes[step]);
    } else {
      oldRoot = await node(hashes[step], oldRoot);
      newRoot = await node(hashes[step], newRoot);
    }
  }
  return sameItems(oldRoot, smaller.root) && sameItems(newRoot, larger.root);
}

/** Checks that two checkpoints are of one history. Either may be the larger. */
async function checkConsistency(one, other, proofs) {
  const [smaller, larger] = [one, other].sort((a, b) => a.size - b.size);
  demand(one.origin === other.origin, "inconsistent", "the checkpoints are of different logs");
  if (smaller.size === larger.size) {
    demand(sameItems(one.root, other.root), "inconsistent", "the log has two histories");
  } else if (smaller.size > 0) {
    const proof = proofs.find((each) => each?.first === smaller.size && each.second === larger.size);
    const address = `/v1/log/consistency?first=${smaller.size}&second=${larger.size}`;
    demand(proof, "proof_needed", `save the proof from ${address}, and choose it above`);
    demand(
      await isExtension(smaller, larger, proof),
      "inconsistent",
      "the larger log does not extend the smaller one",
    );
  }
}
