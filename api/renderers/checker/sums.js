// ---- Adding up an issuance ----
// Whole tonnes are BigInts here, because their products can pass 2^53. Tonnes by year are Maps.

const total = (tonnes) => [...tonnes].reduce((sum, each) => sum + each, 0n);
const lesser = (a, b) => (a < b ? a : b);

function addTo(byYear, year, tonnes) {
  byYear.set(year, (byYear.get(year) ?? 0n) + tonnes);
}

/** Adds doubles exactly and rounds once. Every double is a whole number of 2^-1074. */
function exactSum(doubles) {
  let sum = 0n;
  for (let value of doubles) {
    demand(Number.isFinite(value), "wrong_basis", "a record counts for something that is no number");
    let doublings = 0n;
    for (; !Number.isInteger(value); doublings++) value *= 2;
    sum += BigInt(value) << (1074n - doublings);
  }
  const magnitude = sum < 0n ? -sum : sum;
  // Keep 64 bits, and let the last say whether any was dropped. Number() then rounds correctly.
  const dropped = BigInt(Math.max(0, magnitude.toString(2).length - 64));
  let kept = magnitude >> dropped;
  if (kept << dropped !== magnitude) kept |= 1n;
  return Number(sum < 0n ? -kept : kept) * 2 ** (Number(dropped) - 1074);
}

/** Returns each record's share: the running sums, lowered by later losses, less the one before. */
function sharesOf(counts) {
  const sums = counts.map((_, index) => {
    const rounded = Number(exactSum(counts.slice(0, index + 1)).toFixed(6));
    return BigInt(Math.max(0, Math.floor(rounded)));
  });
  const lowered = sums.map((_, index) => sums.slice(index).reduce(lesser));
  return lowered.map((sum, index) => sum - (lowered[index - 1] ?? 0n));
}

const dayNumber = (date) => BigInt(Date.parse(`${date}T00:00:00Z`) / 86_400_000);

function splitByDays(tonnes, { start, end }) {
  const [firstYear, lastYear] = [start, end].map((date) => Number(date.slice(0, 4)));
  const periodDays = dayNumber(end) - dayNumber(start) + 1n;
  const byYear = new Map();
  for (let year = firstYear; year < lastYear; year++) {
    const digits = String(year).padStart(4, "0");
    const firstDay = year === firstYear ? start : `${digits}-01-01`;
    const days = dayNumber(`${digits}-12-31`) - dayNumber(firstDay) + 1n;
    byYear.set(year, (tonnes * days) / periodDays);
  }
  return byYear.set(lastYear, tonnes - total(byYear.values()));
}

function splitShare(share, { period, result }) {
  const creditable = BigInt(result.creditable_tonnes);
  const recorded = result.vintages.map((each) => [each.year, BigInt(each.creditable_tonnes)]);
  if (sameItems([...splitByDays(creditable, period)].flat(), recorded.flat())) {
    return splitByDays(share, period);
  }
  const byYear = new Map(recorded.map(([year, tonnes]) => [year, (share * tonnes) / creditable]));
  const left = () => share - total(byYear.values());
  for (const [year, tonnes] of recorded.toReversed()) {
    if (tonnes > byYear.get(year)) addTo(byYear, year, lesser(left(), tonnes - byYear.get(year)));
  }
  const [lastEarningYear] = recorded.findLast(([, tonnes]) => tonnes > 0n);
  addTo(byYear, lastEarningYear, left());
  return byYear;
}

function tonnesByYear(records, counts) {
  const byYear = new Map();
  for (const [index, share] of sharesOf(counts).entries()) {
    for (const [year, tonnes] of splitShare(share, records[index])) addTo(byYear, year, tonnes);
  }
  return byYear;
}

function unitsByYear(issuances) {
  const byYear = new Map();
  for (const unit of issuances.flatMap((issuance) => issuance.units)) {
    addTo(byYear, unit.year, BigInt(unit.tonnes));
  }
  return byYear;
}

/** Returns what a record counts for, as the issuance must list it. `opinions` are in log order. */
function countOf(record, opinions) {
  const opinion = opinions.findLast((each) => each.calculation_id === record.id);
  const isPositive = opinion?.conclusion === "positive";
  const reductions = record.result.emission_reductions;
  demand(
    isPositive || reductions < 0,
    "wrong_basis",
    `record ${record.id} had neither a loss nor a positive opinion`,
  );
  return {
    id: record.id,
    opinion_id: isPositive ? opinion.id : null,
    tonnes: reductions < 0 ? reductions : opinion.verified_tonnes,
  };
}

function demandRoom(issuance, earlierIssuances, available, code, what) {
  const issued = unitsByYear([...earlierIssuances, issuance]);
  const compare = (tonnes, limit, when) =>
    demand(tonnes <= limit, code, `${tonnes} t are issued ${when}, but ${limit} t were ${what}`);
  compare(total(issued.values()), total(available.values()), "in all");
  for (const { year } of issuance.units) {
    compare(issued.get(year), available.get(year) ?? 0n, `for ${year}`);
  }
}

/** Takes the seven steps of "Adding up an issuance". Returns the verified tonnes by year. */
function addUp(issuance, unsortedRecords, earlierOpinions, earlierIssuances) {
  const demandSigned = (isSame, member) =>
    demand(isSame, "wrong_basis", `the bundle does not give the issuance's ${member}`);
  const records = unsortedRecords.toSorted((a, b) =>
    Number(dayNumber(a.period.start) - dayNumber(b.period.start)),
  );
  const counted = records.map((record) => countOf(record, earlierOpinions));
  const flattened = (list) => list.flatMap((each) => [each.id, each.opinion_id, each.tonnes]);
  demandSigned(sameItems(flattened(counted), flattened(issuance.records)), "records");

  const counts = counted.map((each) => each.tonnes);
  const verified = tonnesByYear(records, counts);
  demandSigned(total(verified.values()) === BigInt(issuance.verified_tonnes), "verified_tonnes");

  const earlierIds = earlierIssuances.map((each) => each.id);
  const tonnesOf = (issuances) => total(unitsByYear(issuances).values());
  demandSigned(sameItems(earlierIds, issuance.earlier_issuances), "earlier_issuances");
  demandSigned(tonnesOf(earlierIssuances) === BigInt(issuance.issued_before), "issued_before");
  demandSigned(tonnesOf([issuance]) === BigInt(issuance.tonnes), "tonnes");
  demandRoom(issuance, earlierIssuances, verified, "unverified_tonnes", "verified");

  if (issuance.held_records && !issuance.replaces) {
    const named = [...issuance.held_records, ...Object.keys(issuance.open_warnings)];
    const firstHeld = records.findIndex((record) => named.includes(record.id));
    const isHeld = (index) => firstHeld >= 0 && index >= firstHeld;
    const unheldCounts = counts.map((count, index) => (isHeld(index) ? Math.min(count, 0) : count));
    const free = tonnesByYear(records, unheldCounts);
    for (const [year, tonnes] of free) free.set(year, lesser(tonnes, verified.get(year)));
    demandRoom(issuance, earlierIssuances, free, "held_tonnes", "free of holds");
  }
  return verified;
}
