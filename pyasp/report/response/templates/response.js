// The map of a response. `drawing` comes from response_page.py.
function boundsOf(points) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    bounds.splice(0, 4, Math.min(bounds[0], x), Math.min(bounds[1], y), Math.max(bounds[2], x), Math.max(bounds[3], y));
  }
  return bounds;
}

function paint(context, view) {
  const place = ([x, y]) => [view.x(x), view.y(y)];

  function stroke(lines, colour, width, shift = 0) {
    context.beginPath();
    for (const line of lines) {
      line.map(place).forEach(([x, y], at) => context[at ? "lineTo" : "moveTo"](x + shift, y + shift * 0.6));
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    context.stroke();
  }

  function mark([x, y], radius, colour, round = true) {
    context.beginPath();
    if (round) context.arc(x, y, radius, 0, 2 * Math.PI);
    else context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    context.fillStyle = colour;
    context.fill();
  }

  function write(text, [x, y], colour, font, textAlign = "center", halo = true) {
    Object.assign(context, { font: `${font} system-ui, sans-serif`, textAlign, textBaseline: "middle" });
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3 });
    if (halo) context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  stroke(drawing.lines, "#b9c3cd", 1);
  const most = drawing.drunk.reduce((largest, [, litres]) => Math.max(largest, litres), 0);
  for (const [at, litres] of drawing.drunk) mark(place(at), 3 + 15 * Math.sqrt(litres / most), "#c5221f44");
  // Teams that share a street are drawn side by side.
  drawing.teams.forEach((team, at) => stroke(team.ways, team.colour, 2.2, 3 * ((at % 5) - 1)));
  if (drawing.depot) write("▲", place(drawing.depot), "#17212b", "20px");
  for (const at of drawing.events) write("✕", place(at), "#c5221f", "bold 22px");

  const stops = drawing.teams.flatMap((team) => team.stops.map((stop) => ({ ...stop, colour: team.colour })));
  const taken = [];
  const free = (box) => !taken.some((b) => box[0] < b[2] && b[0] < box[2] && box[1] < b[3] && b[1] < box[3]);
  for (const stop of stops) {
    // A marker steps aside from an earlier one, and a label is left out until zooming makes room for it.
    const [x, y] = place(stop.at);
    let lifted = y;
    while (!free([x - 8, lifted - 8, x + 8, lifted + 8])) lifted -= 6;
    taken.push([x - 9, lifted - 9, x + 9, lifted + 9]);
    context.fillStyle = stop.colour;
    context.fillRect(x - 0.5, lifted, 1, y - lifted);
    stop.shown = [x, lifted];
  }
  for (const { shown, colour, hydrant, number, label } of stops) {
    mark(shown, hydrant ? 10 : 9, "#fff", hydrant);
    mark(shown, hydrant ? 9 : 8, colour, hydrant);
    write(number, shown, "#fff", "bold 11px", "center", false);
    const [x, y] = shown;
    const width = context.measureText(label).width;
    const box = [x + 12, x - 12 - width].map((left) => [left, y - 7, left + width, y + 7]).find(free);
    if (!box) continue;
    taken.push(box);
    write(label, [box[0], y], colour, "bold 11px", "left");
  }
}

const visited = drawing.teams.flatMap((team) => [...team.ways.flat(), ...team.stops.map((stop) => stop.at)]);
const map = new MapView(byId("map"), boundsOf(drawing.lines.flat()), paint);
const showRoutes = () => visited.length && map.fit(boundsOf([...visited, ...drawing.events]));
byId("routes").onclick = showRoutes;
byId("whole").onclick = () => map.fit();
showRoutes();
