const view = new MapView(byId("map"), boundsOf(LINES), drawMap, (x, y) => showBreak(linkUnder(view, x, y)));
const withUnit = (title) => (DATA.unit ? `${title} (${DATA.unit})` : title);
const ID_COLUMN = { title: "Valve", text: true, value: (place) => NET.valveIds[place] ?? "" };
const VALVE_COLUMNS = [
  ...(Object.keys(NET.valveIds).length ? [ID_COLUMN] : []),
  { title: "On link", text: true, value: (place) => NET.links[place >> 1] },
  { title: "Next to node", text: true, value: (place) => NET.nodes[NET.nodeAt[place]] },
];
let markSector = () => {};
let markBudget = () => {};

const card = ([title, value, remark = ""]) =>
  element("div", { className: "card" }, title, element("b", {}, value), remark);

// Bring some links into view with their surroundings, and ring a spot if one is given.
function zoomTo(links, spot = null) {
  const ends = links.flatMap((link) => NET.nodeAt.slice(2 * link, 2 * link + 2));
  const around = ends.flatMap((node) => PLACES_AT[node].map((place) => LINES[place >> 1]));
  const [left, bottom, right, top] = boundsOf(around);
  const margin = Math.max(right - left, top - bottom) * (spot ? 0.5 : 0.1);
  const wanted = [left - margin, bottom - margin, right + margin, top + margin];
  state.found = spot;
  view.fit(view.scaleFor(wanted) > view.scaleFor(view.bounds) ? wanted : view.bounds);
}
const zoomToValve = (place) => zoomTo([place >> 1], () => valveSpot(view, place));
const zoomToNode = (node) => zoomTo(PLACES_AT[node].map((place) => place >> 1), () => nodeSpot(view, node));
const zoomToLink = (link) => zoomTo([link], () => middleOf(view, link));
const zoomToBreak = () =>
  zoomTo([...state.isolation.dry.keys()].filter((item) => item >= NODES).map((item) => item - NODES));

function folded(id, title, open, columns, rows, onPick) {
  const holder = element("div", { id });
  sortableTable(holder, columns, rows, onPick);
  return element("details", { open, hidden: !rows.length }, element("summary", {}, title), holder);
}

function breakReport({ links: broken, sector, dry, shut }) {
  const nodes = [...dry.keys()].filter((item) => item < NODES && !HIDDEN.has(item));
  const links = [...dry.keys()].filter(isPipe);
  const columns = (title, name) => [
    { title, text: true, value: name },
    { title: "Why", text: true, value: (item) => (dry.get(item) === "sector" ? "in the sector" : "unintended") },
    { title: withUnit("Demand"), value: (item) => NET.demand[item] },
  ];
  const sources = sector.sources.map((node) => NET.nodes[node]).join(", ");
  return [
    element("header", {},
      element("h2", {}, `${broken.length > 1 ? "Breaks in links" : "Break in link"} ${broken.map((link) => NET.links[link]).join(", ")}`),
      element("button", { onclick: zoomToBreak }, "Zoom to it"),
      element("button", { onclick: () => showBreak(null) }, "Close")),
    element("div", { className: "cards" }, ...[
      [`Loss of sector ${sector.rank}`, amount(sector.loss)],
      ["Its own", amount(sector.own)],
      ["Unintended", amount(sector.unintended)],
    ].map(card)),
    element("p", { className: "note", hidden: !sources },
      `Valves alone cannot isolate this link: source ${sources} must be shut too.`),
    folded("shut", `Shut ${counted(shut.length, "valve")}`, true, VALVE_COLUMNS, shut, zoomToValve),
    folded("dry-nodes", `Dry: ${counted(nodes.length, "junction")}`, true,
      columns("Junction", (item) => NET.nodes[item]), nodes, zoomToNode),
    folded("dry-links", `Dry: ${counted(links.length, "link")}`, false,
      columns("Link", (item) => NET.links[item - NODES]), links, (item) => zoomToLink(item - NODES)),
  ];
}

function showBreak(link, ...more) {
  state.isolation = link === null ? null : isolate(state.layer, link, ...more);
  state.found = null;
  byId("break").replaceChildren(...(state.isolation ? breakReport(state.isolation) : []));
  byId("break").hidden = byId("key-break").hidden = !state.isolation;
  byId("hint").hidden = Boolean(state.isolation);
  byId("key-loss").hidden = Boolean(state.isolation) || byId("colouring").value !== "loss";
  markSector(state.isolation?.sector);
  view.redraw();
}

function sectorTable(layer) {
  const name = (sector) => element("span", {},
    element("i", { className: "swatch", style: `background: ${sector.colour}` }),
    String(sector.rank) + (sector.sources.length ? " (source)" : ""));
  const columns = [
    { title: "Sector", text: true, value: (sector) => sector.rank, cell: name },
    { title: withUnit("Loss"), value: (sector) => sector.loss },
    { title: "Own", value: (sector) => sector.own },
    { title: "Unintended", value: (sector) => sector.unintended },
    { title: "Links", value: (sector) => sector.links.length },
  ];
  return sortableTable(byId("sectors"), columns, layer.sectors, (sector) => {
    showBreak(sector.links[0]);
    zoomToBreak();
  });
}

function showLayer(stored) {
  const layer = (state.layer = openLayer(stored));
  const kind = layer.old.length ? "New valve" : "Valve";
  byId("layer").selectedIndex = DATA.layers.indexOf(stored);
  byId("headline").textContent = layer.headline;
  byId("cards").replaceChildren(...layer.cards.map(card));
  Object.assign(byId("verdict"), { textContent: layer.verdict, className: layer.proof === "proven" ? "proven" : "" });
  byId("findings").replaceChildren(...layer.findings.map((text) => element("p", { className: "note" }, text)));
  byId("new-name").textContent = kind;
  for (const key of ["new", "old", "stuck"]) byId(`key-${key}`).hidden = !layer[key].length;
  byId("ramp-top").textContent = amount(layer.worst);
  byId("valve-lists").replaceChildren(
    ...[["valves", `${kind}s`, layer.new], ["idle", "Valves that do nothing", layer.idle]].map(([id, title, places]) =>
      folded(id, `${title} (${figure(places.length)})`, false, VALVE_COLUMNS, places, zoomToValve)));
  markSector = sectorTable(layer);
  markBudget(stored);
  if (byId("chart")) drawChart(byId("chart"), stored, showLayer);
  showBreak(...(state.isolation?.links ?? [null]));
}

// Links come before nodes; asking again for an id that both have gives the other.
function find(text) {
  const position = (ids) => {
    const exact = ids.indexOf(text);
    return exact >= 0 ? exact : ids.findIndex((id) => id.toLowerCase() === text.trim().toLowerCase());
  };
  const [link, node] = [position(NET.links), position(NET.nodes)];
  const valve = Object.keys(NET.valveIds)[position(Object.values(NET.valveIds))] ?? (VALVE_LINKS.has(link) ? 2 * link : null);
  const closed = NET.closed[position(NET.closed.map(([name]) => name))];
  byId("not-found").textContent = text && link < 0 && node < 0 && valve === null && !closed ? "No such link or node" : "";
  if (valve !== null && (link < 0 ? node < 0 : VALVE_LINKS.has(link))) {
    zoomToValve(Number(valve));
  } else if (closed && link < 0 && node < 0) {
    state.found = () => [view.x(closed[1]), view.y(closed[2])];
    view.fit();
  } else if (link >= 0 && (node < 0 || !state.isolation?.links.includes(link))) {
    showBreak(link);
    zoomToBreak();
  } else if (node >= 0) {
    showBreak(null);
    zoomToNode(node);
  }
}

function showTip({ offsetX: x, offsetY: y, buttons }) {
  const link = buttons ? null : linkUnder(view, x, y);
  const tip = byId("tip");
  tip.hidden = link === null;
  view.canvas.style.cursor = link === null ? "grab" : "pointer";
  if (link === null) return;
  const sector = state.layer.sectorOf[NODES + link];
  tip.textContent = `Link ${NET.links[link]}\nSector ${sector.rank}, loss ${amount(sector.loss)}`;
  tip.style.left = `${Math.min(x + 14, view.width - tip.offsetWidth)}px`;
  tip.style.top = `${y + 14}px`;
}

if (byId("budgets")) {
  markBudget = sortableTable(byId("budgets"), [
    { title: "Valves", value: (layer) => layer.budget },
    { title: "Worst", value: (layer) => layer.worst },
    { title: "Saved", value: (layer) => layer.worstSaved },
    { title: "Expected", value: (layer) => layer.expected },
    { title: "Saved", value: (layer) => layer.expectedSaved },
    { title: "Optimal", text: true, value: (layer) => layer.proof },
  ], DATA.layers, showLayer);
}
byId("layer").replaceChildren(...DATA.layers.map((layer) => new Option(layer.name)));
byId("layer").hidden = DATA.layers.length < 2;
byId("layer").onchange = (event) => showLayer(DATA.layers[event.target.selectedIndex]);
byId("ramp").style.background = `linear-gradient(to right, ${RAMP})`;
byId("colouring").onchange = () => showBreak(null);
byId("show-old").onchange = byId("show-new").onchange = () => view.redraw();
byId("zoom-in").onclick = () => view.zoom(1.6);
byId("zoom-out").onclick = () => view.zoom(1 / 1.6);
byId("zoom-all").onclick = () => view.fit();
byId("tools").onsubmit = (event) => {
  event.preventDefault();
  find(byId("find").value);
};
view.canvas.onpointermove = showTip;
view.canvas.onpointerleave = () => (byId("tip").hidden = true);
document.addEventListener("keydown", (event) => event.key === "Escape" && showBreak(null));

showLayer(DATA.layers[DATA.first]);
if (DATA.broken.length) {
  showBreak(...DATA.broken);
  zoomToBreak();
}
