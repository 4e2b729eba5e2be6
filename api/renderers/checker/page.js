// ---- The page. Whatever comes from a file is added as text, never as HTML. ----

const element = (id) => document.getElementById(id);

function add(parent, tag, text = "", className = "") {
  const child = Object.assign(document.createElement(tag), { textContent: text, className });
  return parent.appendChild(child);
}

async function chosenBytes(id) {
  const [file] = element(id).files;
  return file && new Uint8Array(await file.arrayBuffer());
}

/** Undoes what Windows does to a saved checkpoint: its line ends, and the dash that is not signed. */
function noteOf(bytes) {
  const lines = textOf(bytes).replaceAll("\r\n", "\n").trimEnd().split("\n");
  const signature = lines.at(-1).split(" ").at(-1);
  if (lines.at(-1).endsWith(`${lines[0]} ${signature}`)) {
    lines[lines.length - 1] = `\u2014 ${lines[0]} ${signature}`;
  }
  return `${lines.join("\n")}\n`;
}

async function checkOfChosenFiles() {
  const [bundleFile, keysFile, keptFile, proofFile] = await Promise.all(
    ["bundle", "keys", "checkpoint", "proof"].map(chosenBytes),
  );
  const isZip = bundleFile[0] === 0x50 && bundleFile[1] === 0x4b;
  demand(!isZip, "bad_bundle", "this is a zip file; unpack it, and choose the bundle.json in it");
  const bundle = jsonObjectOf(bundleFile, "the bundle", "bad_bundle");
  const proof = proofFile && jsonObjectOf(proofFile, "the proof", "bad_proof");
  demand(!proof || isConsistencyProof(proof), "bad_proof", "this is not a consistency proof");
  const Check = Object.hasOwn(bundle, "kind") ? IssuanceCheck : RecordCheck;
  return new Check(bundle, await readKeys(keysFile), keptFile && noteOf(keptFile), proof);
}

/** Takes the steps in order, up to the first that fails. */
async function outcomeOfChosenFiles() {
  const passed = [];
  let step = "bundle";
  try {
    const check = await checkOfChosenFiles();
    for (const [name, take] of check.steps()) {
      step = name;
      passed.push(`${name}: ${await take()}`);
    }
    return { passed, check };
  } catch (error) {
    return { passed, error, step: error.code === "bad_keys" ? "keys" : step };
  }
}

function showFailure(result, { error, step }) {
  const verdict = add(result, "div", "", "verdict failed");
  if (error instanceof Failure) {
    Object.assign(verdict.dataset, { step, code: error.code });
    add(verdict, "h2", "The check failed. Do not rely on this bundle.");
    add(verdict, "p", `At the step "${step}": ${error.message} (${error.code}).`);
  } else {
    add(verdict, "h2", "The bundle could not be checked.");
    const lacksEd25519 = !crypto.subtle || error.name === "NotSupportedError";
    const advice = "This browser cannot check Ed25519 signatures here. Open the file in a newer one.";
    add(verdict, "p", lacksEd25519 ? advice : `At the step "${step}": ${error.message}`);
  }
}

function showSuccess(result, { subject, cautions, facts }) {
  const hasCautions = cautions.length > 0;
  const verdict = add(result, "div", "", hasCautions ? "verdict cautioned" : "verdict passed");
  add(verdict, "h2", `The ${subject} is signed and logged${hasCautions ? ", but take note:" : "."}`);
  for (const caution of cautions) add(verdict, "p", caution, "caution");
  add(verdict, "p", "Nothing was recalculated. A wrong figure that was signed would pass here.");
  const list = add(result, "dl");
  for (const [label, text] of facts) {
    add(list, "dt", label);
    add(list, "dd", text);
  }
}

let latestRun = 0; // A result is shown only if no file was changed while it was worked out.

element("files").addEventListener("change", () => {
  latestRun++;
  element("result").replaceChildren();
});

element("files").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [run, result] = [++latestRun, element("result")];
  result.replaceChildren("Checking…");
  const outcome = await outcomeOfChosenFiles();
  if (run !== latestRun) return;
  result.replaceChildren();
  if (outcome.error) showFailure(result, outcome);
  else showSuccess(result, outcome.check);
  if (outcome.passed.length > 0) {
    add(result, "h3", "Steps that hold");
    const list = add(result, "ol");
    for (const text of outcome.passed) add(list, "li", text);
  }
  result.scrollIntoView();
});
