// The plan for a break, as valves/assessment/ works it out for the command. The tests compare the two.
const ELEMENTS = NODES + LINKS;
const OPEN = -1;
const CUSTOMERS_AT = new Map();
const WAYS_FROM = new Map();
const DEAD = new Set(NET.dead);

function pushTo(map, key, value) {
  if (!map.has(key)) map.set(key, []);
  map.get(key).push(value);
}
NET.customers.home.forEach((home, at) => pushTo(CUSTOMERS_AT, home, {
  id: NET.customers.id[at], class: NET.customers.classes[NET.customers.class[at]], count: NET.customers.count[at], home,
}));
for (const way of NET.ways) pushTo(WAYS_FROM, way[0], way);

const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
const demandOf = (items) => [...items].reduce((sum, item) => sum + NET.demand[item], 0);
const customersOf = (items) => ascending(items).flatMap((item) => CUSTOMERS_AT.get(item) ?? []);
const suppliedBy = (item) => placesOf(item)
  .filter((place) => !ONE_WAY.has(place >> 1) || (place & 1) !== Number(item < NODES))
  .map((place) => across(item, place));
// All the ways from a vertex. A dead end never has water, and its true ways are among those of the reserve.
const onward = (vertex) => [
  ...(WAYS_FROM.get(vertex) ?? []),
  ...(vertex < ELEMENTS && !DEAD.has(vertex) ? suppliedBy(vertex) : []).filter((each) => !DEAD.has(each)).map((each) => [vertex, each, OPEN]),
];

// Each element that no source reaches, with why: "sector" or "unintended".
function dryWithout(inside) {
  const reached = NET.sources.filter((source) => !inside.has(source));
  const fed = new Uint8Array(ELEMENTS);
  for (const source of reached) fed[source] = 1;
  for (const item of reached) {
    for (const other of suppliedBy(item)) {
      if (fed[other] || inside.has(other)) continue;
      fed[other] = 1;
      reached.push(other);
    }
  }
  const dry = new Map();
  fed.forEach((wet, item) => wet || dry.set(item, inside.has(item) ? "sector" : "unintended"));
  return dry;
}

// The sets of closed valves and links that bring water back. Each is tried once, with the fewest others that feed it.
function restorations(dry) {
  const isWet = (vertex) => vertex < ELEMENTS && !dry.has(vertex) && !DEAD.has(vertex);
  const isShut = (vertex) => dry.get(vertex) === "sector" || NET.brokenWithoutWater.includes(vertex);
  const fed = new Map();
  for (const way of NET.ways) if (way[2] !== OPEN && isWet(way[0])) pushTo(fed, way[2], way);

  function flooded(gates) {
    const [reached, ways] = [new Set(), [...fed.get(gates[0])]];
    for (const [start, end, gate] of ways) {
      if ((gate !== OPEN && !gates.includes(gate)) || reached.has(end) || isWet(end)) continue;
      if (!isShut(end)) {
        reached.add(end);
        ways.push(...onward(end));
      } else if (gate !== OPEN || Math.max(start, end) >= ELEMENTS) {
        return [];
      }
    }
    return [...reached];
  }

  const [found, tried, todo] = [[], new Set([OPEN, ...fed.keys()]), [...fed.keys()].map((gate) => [[gate], 0])];
  for (const [gates, before] of todo) {
    const reached = flooded(gates);
    const items = reached.filter((vertex) => vertex < ELEMENTS && !DEAD.has(vertex));
    if (items.length > before) found.push({ gates, items, demand: demandOf(items), customers: customersOf(items) });
    for (const gate of ascending(reached.flatMap((vertex) => WAYS_FROM.get(vertex) ?? []).map((way) => way[2]))) {
      if (!tried.has(gate)) todo.push([[...gates, gate], items.length]);
      tried.add(gate);
    }
  }
  return found.filter((each) => each.demand || each.customers.length).sort((a, b) => b.demand - a.demand);
}

// A plan with EPANET's figures. Of those who draw water, it knows better who is dry.
function withPressure(plan, simulated) {
  const dry = new Map([...plan.dry].filter(([item, why]) => why === "sector" || !NET.demand[item]));
  for (const [item] of simulated.dry) if (!dry.has(item)) dry.set(item, "unintended");
  const low = new Map(simulated.low);
  // The customers along a pipe draw from its ends.
  const homes = new Set([...low.keys()].flatMap((item) => [item, ...(item < NODES ? PLACES_AT[item].map(linkAt) : [])]));
  const lowCustomers = customersOf([...homes].filter((item) => !dry.has(item)));
  return { ...plan, simulated, dry, low, customers: customersOf(dry.keys()), lowCustomers };
}

// The plan for breaks in `links`, when the valves at the places in `stuck` do not close.
function isolate(layer, links, stuck = new Set()) {
  const works = (place) => layer.valves.has(place) && !stuck.has(valveAt(place));
  const inside = enclosed(links.map((link) => NODES + link), works);
  const sectors = [...new Set([...inside].map((item) => layer.sectorOf[item]).filter(Boolean))];
  const widened = [...stuck].some((place) => layer.valves.has(place) && inside.has(NET.nodeAt[place]));
  const dry = dryWithout(inside);
  // A tank that is not counted on for supply would still empty into the break.
  const unfed = (item) => dry.has(item) || DEAD.has(item);
  const isBehind = (item) => unfed(item) && !inside.has(item);
  const tankFed = new Set(NET.drains.filter(isBehind));
  for (const item of tankFed) for (const [, end, gate] of onward(item)) if (gate === OPEN && isBehind(end)) tankFed.add(end);
  const sides = (place) => [NET.nodeAt[place], farSide(place)];
  const shut = ascending(onePerValve([...layer.valves]))
    .filter((place) => sides(place).filter((side) => inside.has(side)).length === 1);
  const [own, loss] = [demandOf(inside), demandOf(dry.keys())];
  const sector = sectors.length === 1 && !widened ? sectors[0] : {
    rank: ascending(sectors.map((each) => each.rank)).join(", "),
    loss, own, unintended: demandOf([...dry.keys()].filter((item) => !inside.has(item))),
    sources: ascending([...inside].filter((item) => DRAINS.has(item))),
  };
  const plan = {
    links, sector, widened, dry, shut,
    needed: new Set(shut.filter((place) => !sides(place).every((side) => unfed(side) && !tankFed.has(side)))),
    restore: restorations(dry), customers: customersOf(dry.keys()), low: new Map(), lowCustomers: [],
  };
  const simulated = widened ? null : layer.simulated[sector.rank];
  return simulated ? withPressure(plan, simulated) : plan;
}
