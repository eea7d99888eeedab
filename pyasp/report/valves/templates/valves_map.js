// What the map shows. The panel changes it, then asks the view to redraw.
const state = { layer: null, isolation: null, found: null };

const INKS = DATA.inks;
const RAMP = ["#c9d6df", "#8fc1c9", "#f2cf63", "#f5a03c", "#e8642b", "#c5221f", "#7d0d2c"];
const MOST_LABELLED_LINKS = 70;
const MOST_EXISTING_MARKS = 2500;

const pointOf = (node) => NET.points.slice(2 * node, 2 * node + 2);
// A line is x0, y0, x1, y1, ...
const LINES = NET.links.map((_, link) =>
  [...pointOf(NET.nodeAt[2 * link]), ...(NET.bends[link] ?? []), ...pointOf(NET.nodeAt[2 * link + 1])]);

function boundsOf(lines) {
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const line of lines) {
    for (let at = 0; at < line.length; at += 2) {
      left = Math.min(left, line[at]);
      right = Math.max(right, line[at]);
      bottom = Math.min(bottom, line[at + 1]);
      top = Math.max(top, line[at + 1]);
    }
  }
  return [left, bottom, right, top];
}
const BOXES = LINES.map((line) => boundsOf([line]));

// The links whose box comes within `reach` pixels of a rectangle of the screen.
function linksNear(view, left, top, right, bottom, reach) {
  const near = [];
  BOXES.forEach((box, link) => {
    if (view.x(box[0]) > right + reach || view.x(box[2]) < left - reach) return;
    if (view.y(box[3]) <= bottom + reach && view.y(box[1]) >= top - reach) near.push(link);
  });
  return near;
}

// The straight parts of a link on the screen, each as x, y, dx, dy, length.
function segments(view, link) {
  const line = LINES[link];
  const parts = [];
  for (let at = 2; at < line.length; at += 2) {
    const [x, y] = [view.x(line[at - 2]), view.y(line[at - 1])];
    const [dx, dy] = [view.x(line[at]) - x, view.y(line[at + 1]) - y];
    parts.push([x, y, dx, dy, Math.hypot(dx, dy)]);
  }
  return parts;
}

// The screen point and direction at `distance(length)` pixels along a link.
function along(view, link, distance) {
  const parts = segments(view, link);
  let left = distance(parts.reduce((sum, part) => sum + part[4], 0));
  for (const [x, y, dx, dy, length] of parts) {
    if (length && left <= length) return [x + (dx * left) / length, y + (dy * left) / length, Math.atan2(dy, dx)];
    left -= length;
  }
  return [parts[0][0], parts[0][1], 0];
}
const middleOf = (view, link) => along(view, link, (length) => length / 2);
const nodeSpot = (view, node) => [view.x(NET.points[2 * node]), view.y(NET.points[2 * node + 1])];
const valveSpot = (view, place) => along(view, place >> 1, (length) => {
  const inset = VALVE_LINKS.has(place >> 1) ? length / 2 : Math.min(18, length * 0.3);
  return place & 1 ? length - inset : inset;
});

// The link under a point of the screen, or null.
function linkUnder(view, px, py) {
  let [best, nearest] = [null, 10];
  for (const link of linksNear(view, px, py, px, py, nearest)) {
    if (VALVE_LINKS.has(link)) continue;
    for (const [x, y, dx, dy, length] of segments(view, link)) {
      const part = Math.max(0, Math.min(1, ((px - x) * dx + (py - y) * dy) / (length ** 2 || 1)));
      const distance = Math.hypot(x + part * dx - px, y + part * dy - py);
      if (distance < nearest) [best, nearest] = [link, distance];
    }
  }
  return best;
}

function colourOf(item) {
  const { layer, isolation } = state;
  if (isolation) return INKS[isolation.dry.get(item) ?? "quiet"];
  const sector = layer.sectorOf[item];
  if (!sector) return INKS.quiet;
  if (byId("colouring").value === "sector") return sector.colour;
  return RAMP[Math.min(RAMP.length - 1, Math.floor((sector.loss / (layer.worst || 1)) * RAMP.length))];
}

function strokeLine(context, view, line) {
  context.beginPath();
  for (let at = 0; at < line.length; at += 2) context.lineTo(view.x(line[at]), view.y(line[at + 1]));
  context.stroke();
}

// The corners of each shape, at a radius of 1.
const SHAPES = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  arrow: [[1, 0], [-0.8, 0.8], [-0.8, -0.8]],
  cross: [[0, -0.4], [0.7, -1], [1, -0.7], [0.4, 0], [1, 0.7], [0.7, 1], [0, 0.4], [-0.7, 1], [-1, 0.7], [-0.4, 0], [-1, -0.7], [-0.7, -1]],
};

function mark(context, shape, [x, y, direction], size, fill, edge = "#fff") {
  const [cos, sin] = shape === "arrow" ? [Math.cos(direction), Math.sin(direction)] : [1, 0];
  context.beginPath();
  if (shape === "disc") context.arc(x, y, size, 0, 2 * Math.PI);
  else for (const [u, v] of SHAPES[shape]) context.lineTo(x + size * (u * cos - v * sin), y + size * (u * sin + v * cos));
  context.closePath();
  context.fillStyle = fill;
  context.fill();
  if (size < 2.4 && fill !== "#fff") return;
  Object.assign(context, { strokeStyle: edge, lineWidth: Math.min(1.4, size / 3) }).stroke();
}

function drawValves(context, view, links, scale) {
  const { layer, isolation } = state;
  const visible = new Set(links);
  const seen = (places) => places.filter((place) => visible.has(place >> 1));
  const [old, fresh] = [seen(layer.old), seen(layer.new)];
  const size = (places, largest) => scale * largest * Math.max(0.24, Math.min(1, 11 / Math.sqrt(places.length)));
  const crowded = old.length > MOST_EXISTING_MARKS;
  byId("crowded").hidden = !crowded;
  context.globalAlpha = isolation ? 0.4 : 1;
  if (byId("show-old").checked && !crowded) {
    for (const place of old) mark(context, "disc", valveSpot(view, place), size(old, 4.5), "#fff", "#5a6775");
  }
  if (byId("show-new").checked) {
    for (const place of fresh) mark(context, "diamond", valveSpot(view, place), size(fresh, 7), INKS.valve);
  }
  context.globalAlpha = 1;
  for (const [, x, y] of NET.closed) mark(context, "square", [view.x(x), view.y(y)], 5, INKS.valve);
  for (const place of seen(layer.stuck)) mark(context, "cross", valveSpot(view, place), 7, INKS.valve);
  for (const place of seen(isolation?.shut ?? [])) {
    mark(context, "diamond", valveSpot(view, place), 9, INKS.sector, INKS.valve);
  }
}

// Ids beside their nodes and links, leaving out each one that would cover another.
function drawLabels(context, view, links, nodes) {
  const taken = [];
  const write = (text, x, y, font, colour) => {
    Object.assign(context, { font: `${font} 11px system-ui, sans-serif`, fillStyle: colour, strokeStyle: "#fbfcfd", lineWidth: 3 });
    const width = context.measureText(text).width;
    if (taken.some(([u, v, wide]) => x < u + wide + 4 && u < x + width + 4 && Math.abs(y - v) < 13)) return;
    taken.push([x, y, width]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  };
  const visible = new Set(links);
  for (const place of onePerValve(Object.keys(NET.valveIds).map(Number))) {
    if (!visible.has(place >> 1)) continue;
    const [x, y] = valveSpot(view, place);
    write(NET.valveIds[place], x + 9, y + 17, "600", INKS.source);
  }
  for (const [name, x, y] of NET.closed) write(name, view.x(x) + 9, view.y(y) + 17, "600", INKS.source);
  for (const node of nodes) {
    const [x, y] = nodeSpot(view, node);
    write(NET.nodes[node], x + 8, y - 9, "600", INKS.valve);
  }
  for (const link of links.filter((each) => !VALVE_LINKS.has(each))) {
    const [x, y] = middleOf(view, link);
    write(NET.links[link], x + 6, y + 15, "italic", "#5a6775");
  }
}

function drawMap(context, view) {
  const { isolation, found } = state;
  const links = linksNear(view, 0, 0, view.width, view.height, 20);
  const width = Math.max(1.1, Math.min(4.5, 70 / Math.sqrt(links.length)));
  const close = links.length <= 8 * MOST_LABELLED_LINKS;
  const nodes = new Set(close ? links.flatMap((link) => NET.nodeAt.slice(2 * link, 2 * link + 2)) : []);
  for (const node of HIDDEN) nodes.delete(node);

  Object.assign(context, { strokeStyle: "#98a4b0", lineWidth: 1.2, lineJoin: "round" }).setLineDash([2, 4]);
  for (const line of NET.omitted) strokeLine(context, view, line);
  context.setLineDash([]);
  context.lineCap = close ? "round" : "butt";
  const dry = (link) => isolation?.dry.has(NODES + link) ?? false;
  for (const link of [...links.filter((each) => !dry(each)), ...links.filter(dry)]) {
    context.strokeStyle = colourOf(VALVE_LINKS.has(link) ? NET.nodeAt[2 * link] : NODES + link);
    context.lineWidth = width + dry(link);
    strokeLine(context, view, LINES[link]);
  }
  // The stub between a node and its valve is on the node's side.
  for (const place of close ? links.flatMap((link) => [2 * link, 2 * link + 1]) : []) {
    if (!state.layer.valves.has(place)) continue;
    Object.assign(context, { strokeStyle: colourOf(NET.nodeAt[place]), lineWidth: width + dry(place >> 1) }).beginPath();
    context.moveTo(...nodeSpot(view, NET.nodeAt[place]));
    context.lineTo(...valveSpot(view, place).slice(0, 2));
    context.stroke();
  }
  for (const link of close ? links.filter((each) => ONE_WAY.has(each)) : []) {
    mark(context, "arrow", middleOf(view, link), width + 4, colourOf(NODES + link));
  }
  for (const node of nodes) mark(context, "disc", nodeSpot(view, node), width * 0.7 + 1, colourOf(node));
  for (const node of NET.sources) mark(context, "square", nodeSpot(view, node), 7 + width / 2, INKS.source);
  drawValves(context, view, links, close ? 1 : 0.8);
  for (const link of isolation?.links ?? []) {
    mark(context, "disc", middleOf(view, link), 9, "#fff", INKS.valve);
    mark(context, "cross", middleOf(view, link), 5.5, INKS.sector);
  }
  if (found) mark(context, "disc", found(view), 17, "#0b63b622", INKS.source);
  if (links.length <= MOST_LABELLED_LINKS) drawLabels(context, view, links, nodes);
}
