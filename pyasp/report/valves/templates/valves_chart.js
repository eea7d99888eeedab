// The front: both losses against the budget, with the floor and what is still unproven. A click picks a budget.
function drawChart(svg, chosen, onPick) {
  const { layers, objective, palette, spread } = DATA;
  const [left, right, top, bottom] = [52, 430, 24, 176];
  const [fewest, most] = [layers[0].budget, layers.at(-1).budget];
  const highest = layers.reduce((high, layer) => Math.max(high, layer.worst), 0) || 1;
  const offset = (budget) => (spread ? Math.log((budget + 1) / (fewest + 1)) : budget - fewest);
  const x = (budget) => left + 6 + ((right - left - 16) * offset(budget)) / (offset(most) || 1);
  const y = (loss) => bottom - ((bottom - top) * loss) / highest;
  const through = (some, key) => some.map((layer) => `${x(layer.budget)},${y(layer[key])}`).join(" ");

  function add(tag, attributes, text = "") {
    const made = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
  }

  function ticks(low, high, smallest) {
    const power = 10 ** Math.floor(Math.log10((high - low || 1) / 5));
    const step = Math.max(smallest, power * [1, 2, 5, 10].find((each) => (high - low) / (each * power) <= 6));
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
  }

  svg.replaceChildren();
  for (const loss of ticks(0, highest, 0)) {
    add("line", { x1: left, x2: right, y1: y(loss), y2: y(loss), stroke: "#e6eaee" });
    add("text", { x: left - 5, y: y(loss) + 4, "text-anchor": "end" }, figure(loss));
  }
  let labelled = -Infinity;
  for (const budget of spread ? layers.map((layer) => layer.budget) : ticks(fewest, most, 1)) {
    if (x(budget) < labelled + 34) continue;
    labelled = x(budget);
    add("text", { x: x(budget), y: bottom + 15, "text-anchor": "middle" }, figure(budget));
  }
  const axis = `${DATA.money ? "cost" : layers[0].old.length ? "new valves" : "valves"}${spread ? ", on a log scale" : ""}`;
  add("text", { x: right, y: bottom + 30, "text-anchor": "end" }, axis);
  add("text", { x: left - 5, y: 11, "text-anchor": "end" }, DATA.unit || "loss");
  const solved = layers.filter((layer) => layer.bound !== null);
  const band = `${through(solved, objective)} ${through([...solved].reverse(), "bound")}`;
  const colours = { worst: palette[0], expected: palette[1] };
  add("polygon", { points: band, fill: colours[objective], opacity: 0.15 });
  add("line", { x1: left, x2: right, y1: y(DATA.floor), y2: y(DATA.floor), stroke: "#5a6775", "stroke-dasharray": "4 4" });
  add("line", { x1: x(chosen.budget), x2: x(chosen.budget), y1: top, y2: bottom, stroke: INKS.valve });
  Object.entries(colours).forEach(([key, colour], at) => {
    add("polyline", { points: through(layers, key), fill: "none", stroke: colour, "stroke-width": 2 });
    for (const layer of layers) {
      add("circle", { cx: x(layer.budget), cy: y(layer[key]), r: 2.6, fill: layer.meetsLimits ? colour : "#fff", stroke: colour });
    }
    add("text", { x: left + 14 + 85 * at, y: 11, style: `fill: ${colour}` }, `● ${at ? "expected" : "worst case"}`);
  });
  add("text", { x: left + 180, y: 11 }, `- - floor${solved.some((layer) => layer.proof !== "proven") ? "\u2003 shaded: the gap" : ""}`);

  if (!layers.every((layer) => layer.meetsLimits)) add("text", { x: left, y: bottom + 30 }, "○ over a limit");

  svg.onclick = (event) => {
    const spot = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const off = (layer) => Math.abs(x(layer.budget) - spot.x);
    onPick(layers.reduce((best, layer) => (off(layer) < off(best) ? layer : best)));
  };
}
