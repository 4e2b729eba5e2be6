// ---- The steps for a record's bundle and for an issuance's ----

// A shape is a function that says whether a value has it.
const listOf = (shape) => (value) => Array.isArray(value) && value.every(shape);
const orNull = (shape) => (value) => value === null || shape(value);
const orAbsent = (shape) => (value) => value === undefined || shape(value);
const objectOf = (members) => (value) => isObject(value) && !wrongMember(value, members);

/** Returns the name of a member that is unknown, missing or of the wrong shape, if there is one. */
function wrongMember(value, members) {
  const unknown = Object.keys(value).find((name) => !Object.hasOwn(members, name));
  const name = unknown ?? Object.keys(members).find((each) => !members[each](value[each]));
  return name === undefined ? undefined : JSON.stringify(name);
}

const isJws = (value) => isText(value) && /^[A-Za-z0-9_.-]+$/.test(value);
const ENTRY = { jws: isJws, inclusion: objectOf({ index: isCount, hashes: listOf(isText) }) };
const isEntry = objectOf(ENTRY);
const isConsistencyProof = objectOf({ first: isCount, second: isCount, hashes: listOf(isText) });
const ANY_BUNDLE = {
  ...ENTRY,
  format: (value) => value === 1,
  checkpoint: isText,
};
const RECORD_BUNDLE = {
  ...ANY_BUNDLE,
  report: isText,
  ended_by: orAbsent(orNull(isEntry)),
  consistency: orAbsent(orNull(isConsistencyProof)),
  opinions: orAbsent(listOf(isEntry)),
};
const ISSUANCE_BUNDLE = {
  ...ANY_BUNDLE,
  kind: (value) => value === "issuance",
  ended_by: orNull(isEntry),
  consistency: orNull(isConsistencyProof),
  records: listOf(objectOf({ ...ENTRY, report: isText, ended_by: orNull(isEntry) })),
  opinions: listOf(isEntry),
  earlier_issuances: listOf(isEntry),
};

const figure = (number) => number.toLocaleString("en", { maximumFractionDigits: 1 });
const byIndex = (a, b) => a.index - b.index;

function opinionInWords({ conclusion, verified_tonnes, submitted_by }) {
  return `a ${conclusion} opinion on ${figure(verified_tonnes)} t, by ${submitted_by.organisation}`;
}

function checkOpinion(opinion, { payload: record, digest }) {
  demand(
    opinion.calculation_id === record.id &&
      opinion.project_id === record.project.id &&
      opinion.record_sha256 === digest,
    "wrong_record",
    `opinion ${opinion.id} is about another record`,
  );
  const demandSound = (condition, fault) =>
    demand(condition, "unsound_opinion", `opinion ${opinion.id} ${fault}`);
  const { role, organisation } = opinion.submitted_by;
  demandSound(role === "verifier", "is not a verifier's");
  demandSound(organisation !== record.submitted_by.organisation, "is by the record's own author");
  const isPositive = opinion.conclusion === "positive";
  const most = isPositive ? record.result.creditable_tonnes : 0;
  const tonnes = opinion.verified_tonnes;
  demandSound(isCount(tonnes) && tonnes <= most, `verifies ${tonnes} t, and may verify ${most} t`);
  if (!isPositive) return;
  for (const { code, severity } of record.findings) {
    const isAnswered = opinion.answers.some((answer) => answer.code === code);
    demandSound(severity !== "warning" || isAnswered, `does not answer the warning ${code}`);
  }
}

/** What both kinds of bundle share. A step returns what it found, or throws a Failure. */
class BundleCheck {
  facts = []; // Pairs of a label and a text. They are shown only when every step holds.
  cautions = []; // What is genuine, but must not be overlooked.

  constructor(bundle, keys, keptNote, extraProof) {
    Object.assign(this, { bundle, keys, keptNote, extraProof });
  }

  checkMembers(members) {
    const wrong = wrongMember(this.bundle, members);
    demand(!wrong, "bad_bundle", `the member ${wrong} is unknown, missing or of the wrong form`);
    return `it is of format 1, for one ${this.subject}`;
  }

  async checkCheckpoint() {
    this.checkpoint = await openCheckpoint(this.bundle.checkpoint, this.keys);
    demand(
      this.checkpoint.signers.some((key) => key.compromisedFrom === Infinity),
      "compromised_key",
      "the checkpoint's key is compromised; fetch the bundle again",
    );
    return `the log ${this.checkpoint.origin} had ${figure(this.checkpoint.size)} entries`;
  }

  async checkKeptCheckpoint() {
    const kept = await openCheckpoint(this.keptNote, this.keys);
    await checkConsistency(kept, this.checkpoint, [this.extraProof, this.bundle.consistency]);
    return `it has one history with the checkpoint that you kept, of size ${figure(kept.size)}`;
  }

  consistencySteps() {
    return this.keptNote === undefined ? [] : [["consistency", () => this.checkKeptCheckpoint()]];
  }

  /** Returns an entry's document and index, if it is signed and in the checkpoint's log. */
  async logged({ jws, inclusion }, ...kinds) {
    const signed = await openSigned(jws, this.keys, ...kinds);
    demand(
      await isIncluded(jws, inclusion, this.checkpoint),
      "not_included",
      `the proof does not lead from the ${signed.kind} to the checkpoint`,
    );
    demand(
      inclusion.index < signed.key.compromisedFrom,
      "compromised_key",
      `the ${signed.kind} was signed after its key was compromised`,
    );
    return { ...signed, index: inclusion.index };
  }

  async checkDigest(report, record) {
    const digest = await sha256Hex(fromBase64(report, "the report"));
    demand(digest === record.report_sha256, "wrong_report", "this is not the report that is signed");
    return `the report has the signed SHA-256, ${digest}`;
  }

  /** Checks the entry that ended a record, tells the reader of it, and returns it. */
  async endingOf(record, entry) {
    const ending = await this.logged(entry, "record", "withdrawal");
    const { id, calculation_id, reason, supersedes } = ending.payload;
    const isWithdrawal = ending.kind === "withdrawal";
    demand(
      (isWithdrawal ? calculation_id : supersedes?.id) === record.id,
      "unrelated_entry",
      `the later entry does not name record ${record.id}`,
    );
    const how = isWithdrawal ? `withdrawn: ${reason}` : `superseded by ${id}: ${supersedes.reason}`;
    this.cautions.push(`Record ${record.id} is no longer in force. It was ${how}`);
    return ending;
  }
}

class RecordCheck extends BundleCheck {
  subject = "record";

  steps() {
    return [
      ["bundle", () => this.checkMembers(RECORD_BUNDLE)],
      ["signature", () => this.checkSignature()],
      ["digest", () => this.checkDigest(this.bundle.report, this.record.payload)],
      ["checkpoint", () => this.checkCheckpoint()],
      ["inclusion", () => this.checkInclusion()],
      ...this.consistencySteps(),
      ["opinion", () => this.checkOpinions()],
      ["later entry", () => this.checkEnding()],
    ];
  }

  async checkSignature() {
    this.record = await openSigned(this.bundle.jws, this.keys, "record");
    const { id, project, methodology, period, result, submitted_by } = this.record.payload;
    this.facts.push(
      ["Record", id],
      ["Project", `${project.name} (${project.id})`],
      ["Submitted by", submitted_by.organisation],
      ["Methodology", `${methodology.id}, version ${methodology.version}`],
      ["Period", `${period.start} to ${period.end}`],
      ["Emission reductions", `${figure(result.emission_reductions)} tCO2e, not recalculated`],
      ["Creditable tonnes", figure(result.creditable_tonnes)],
    );
    return `the record is signed by your key ${this.record.key.kid}`;
  }

  async checkInclusion() {
    return `the record is entry ${(await this.logged(this.bundle, "record")).index} of that log`;
  }

  async checkOpinions() {
    const opinions = [];
    for (const entry of this.bundle.opinions ?? []) {
      const opinion = await this.logged(entry, "opinion");
      checkOpinion(opinion.payload, this.record);
      opinions.push(opinion);
    }
    const latest = opinions.sort(byIndex).at(-1)?.payload;
    this.facts.push(["Latest opinion", latest ? opinionInWords(latest) : "none in this bundle"]);
    if (latest?.conclusion === "negative") this.cautions.push("Its latest opinion is negative.");
    return latest ? "each opinion is logged and sound" : "the bundle holds none";
  }

  async checkEnding() {
    if (!this.bundle.ended_by) return "the bundle shows no correction or withdrawal";
    await this.endingOf(this.record.payload, this.bundle.ended_by);
    return "the entry that ended the record is logged";
  }
}

class IssuanceCheck extends BundleCheck {
  subject = "issuance";
  records = [];
  earlierOpinions = [];
  earlierIssuances = [];

  steps() {
    return [
      ["bundle", () => this.checkMembers(ISSUANCE_BUNDLE)],
      ["checkpoint", () => this.checkCheckpoint()],
      ["issuance", () => this.checkIssuance()],
      ...this.consistencySteps(),
      ["records", () => this.checkRecords()],
      ["opinions", () => this.checkOpinions()],
      ["earlier issuances", () => this.checkEarlierIssuances()],
      ["tonnes", () => this.checkTonnes()],
      ["later entry", () => this.checkCancellation()],
    ];
  }

  async checkIssuance() {
    ({ payload: this.issuance, index: this.index } = await this.logged(this.bundle, "issuance"));
    const { id, reference, project_id, submitted_by, units, replaces } = this.issuance;
    this.facts.push(
      ["Issuance", `${reference} (${id})`],
      ["Project", project_id],
      ["Issued by", submitted_by.organisation],
    );
    for (const { year, tonnes, serials } of units) {
      let text = `${figure(tonnes)} t`;
      if (serials) {
        const serial = (number) => (serials.prefix ?? "") + `${number}`.padStart(serials.width, "0");
        text += `, ${serial(serials.first)} to ${serial(serials.last)}`;
      }
      this.facts.push([`Vintage ${year}`, text]);
    }
    if (replaces) this.facts.push(["Replaces issuance", replaces]);
    return `it is signed, and is entry ${this.index} of that log`;
  }

  async earlierEntry(entry, kind) {
    const found = await this.logged(entry, kind);
    const projectId = kind === "record" ? found.payload.project.id : found.payload.project_id;
    demand(
      found.index < this.index && projectId === this.issuance.project_id,
      "unrelated_entry",
      `${kind} ${found.payload.id} is not an earlier entry of the same project`,
    );
    return found;
  }

  async checkRecords() {
    for (const entry of this.bundle.records) {
      const record = await this.earlierEntry(entry, "record");
      await this.checkDigest(entry.report, record.payload);
      if (entry.ended_by) {
        const ending = await this.endingOf(record.payload, entry.ended_by);
        const fault = `record ${record.payload.id} had ended before the issuance`;
        demand(ending.index > this.index, "unsound_issuance", fault);
      }
      this.records.push(record);
    }
    const ids = this.records.map((record) => record.payload.id);
    const signedIds = this.issuance.records.map((record) => record.id);
    demand(sameItems(ids, signedIds), "wrong_basis", "these are not the records that it names");
    return `each is logged and has its signed report (${ids.length} in all)`;
  }

  async checkOpinions() {
    const opinions = [];
    for (const entry of this.bundle.opinions) {
      const opinion = await this.logged(entry, "opinion");
      const record = this.records.find((each) => each.payload.id === opinion.payload.calculation_id);
      demand(record, "unrelated_entry", `opinion ${opinion.payload.id} is on none of the records`);
      checkOpinion(opinion.payload, record);
      opinions.push(opinion);
    }
    for (const { index, payload } of opinions.sort(byIndex)) {
      if (index < this.index) {
        this.earlierOpinions.push(payload);
      } else {
        const words = opinionInWords(payload);
        this.cautions.push(`Since the issuance, record ${payload.calculation_id} got ${words}.`);
      }
    }
    return `each is logged and sound (${opinions.length} in all)`;
  }

  async checkEarlierIssuances() {
    for (const entry of this.bundle.earlier_issuances) {
      this.earlierIssuances.push((await this.earlierEntry(entry, "issuance")).payload);
    }
    return `each is logged (${this.earlierIssuances.length} in all)`;
  }

  checkTonnes() {
    const { issuance } = this;
    demand(issuance.submitted_by.role === "registry", "unsound_issuance", "no registry issued it");
    const areWhole = issuance.units.every(({ tonnes }) => isCount(tonnes) && tonnes >= 1);
    demand(areWhole, "unsound_issuance", "a unit has less than one tonne");
    const records = this.records.map((record) => record.payload);
    const verified = addUp(issuance, records, this.earlierOpinions, this.earlierIssuances);
    for (const [id, count] of Object.entries(issuance.open_warnings)) {
      this.cautions.push(`Record ${id} had open warnings at the time: ${count}.`);
    }
    const years = [...verified].map(([year, tonnes]) => `${figure(tonnes)} t for ${year}`);
    const issued = `${figure(issuance.tonnes)} t, and ${figure(issuance.issued_before)} t before`;
    return `${issued}, are within what was verified: ${years.join(", ")}`;
  }

  async checkCancellation() {
    if (!this.bundle.ended_by) return "the bundle shows no cancellation";
    const { payload } = await this.logged(this.bundle.ended_by, "cancellation");
    const isOwn = payload.issuance_id === this.issuance.id;
    demand(isOwn, "unrelated_entry", "the cancellation is of another issuance");
    const how = payload.replaced_by ? `, and replaced by ${payload.replaced_by}` : "";
    this.cautions.unshift(`The issuance is cancelled${how}: ${payload.reason}`);
    return "its cancellation is logged";
  }
}
