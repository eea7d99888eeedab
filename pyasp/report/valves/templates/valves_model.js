// Node i is element i, and link j is element NODES + j. Place 2j is at the start of link j, 2j + 1 at its end.
const NET = DATA.network;
const NODES = NET.nodes.length;
const LINKS = NET.links.length;
const ONE_WAY = new Set(NET.oneWay);
const DRAINS = new Set(NET.drains);
// The far sides of closed valves, which no list names.
const HIDDEN = new Set(NET.hidden);
// A link that is itself a valve has both its places, and is in no sector.
const VALVE_LINKS = new Set(NET.valveLinks);
const PLACES_AT = NET.nodes.map(() => []);
NET.nodeAt.forEach((node, place) => PLACES_AT[node].push(place));

const linkAt = (place) => NODES + (place >> 1);
const placesOf = (item) => (item < NODES ? PLACES_AT[item] : [2 * (item - NODES), 2 * (item - NODES) + 1]);
const across = (item, place) => (item < NODES ? linkAt(place) : NET.nodeAt[place]);
const isPipe = (item) => item >= NODES && !VALVE_LINKS.has(item - NODES);
const onePerValve = (places) => places.filter((place) => !(place & 1 && VALVE_LINKS.has(place >> 1)));
const farSide = (place) => (VALVE_LINKS.has(place >> 1) ? NET.nodeAt[place ^ 1] : linkAt(place));
const amount = (value) => `${figure(value)} ${DATA.unit}`.trim();
const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

// A layer of DATA with the links of each sector, and the sector of each element.
function openLayer(stored) {
  const valves = new Set([...stored.old, ...stored.new]);
  const sectorOf = new Array(NODES + LINKS).fill(null);
  const sectors = stored.sectors.map(([first, colour, loss, own, unintended], at) => {
    const sector = { rank: at + 1, colour: DATA.palette[colour], loss, own, unintended };
    const items = [NODES + first];
    sectorOf[items[0]] = sector;
    for (const item of items) {
      for (const place of placesOf(item)) {
        const other = across(item, place);
        if (sectorOf[other] || valves.has(place)) continue;
        sectorOf[other] = sector;
        items.push(other);
      }
    }
    sector.links = items.filter(isPipe).map((item) => item - NODES);
    sector.sources = items.filter((item) => DRAINS.has(item));
    return sector;
  });
  const lists = ["old", "new", "idle", "stuck"].map((key) => [key, onePerValve(stored[key])]);
  return { ...stored, ...Object.fromEntries(lists), valves, sectors, sectorOf };
}

// Several sectors that are shut together, as one.
function joined(sectors, dry) {
  const demand = (why) => [...dry].reduce((sum, [item, is]) => sum + (is === why ? NET.demand[item] : 0), 0);
  const [own, unintended] = [demand("sector"), demand("unintended")];
  const rank = sectors.map((sector) => sector.rank).join(", ");
  return { rank, loss: own + unintended, own, unintended, sources: sectors.flatMap((sector) => sector.sources) };
}

// The valves to shut for breaks in `links`. `dry` maps each element that goes dry to "sector" or "unintended".
function isolate(layer, ...links) {
  const sectors = [...new Set(links.map((link) => layer.sectorOf[NODES + link]))];
  const inside = (item) => sectors.includes(layer.sectorOf[item]);
  const reached = NET.sources.filter((source) => !inside(source));
  const fed = new Uint8Array(NODES + LINKS);
  for (const source of reached) fed[source] = 1;
  for (const item of reached) {
    for (const place of placesOf(item)) {
      const other = across(item, place);
      const upstream = ONE_WAY.has(place >> 1) && (place & 1) === Number(item < NODES);
      if (upstream || fed[other] || inside(other)) continue;
      fed[other] = 1;
      reached.push(other);
    }
  }
  const dry = new Map();
  fed.forEach((wet, item) => wet || dry.set(item, inside(item) ? "sector" : "unintended"));
  const shut = onePerValve([...layer.valves]).filter((place) => inside(NET.nodeAt[place]) !== inside(farSide(place)));
  const sector = sectors.length > 1 ? joined(sectors, dry) : sectors[0];
  return { links, sector, dry, shut: shut.sort((a, b) => a - b) };
}
