// The map of a response. `drawing` comes from drawing.py.
function boundsOf(points) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    bounds.splice(0, 4, Math.min(bounds[0], x), Math.min(bounds[1], y), Math.max(bounds[2], x), Math.max(bounds[3], y));
  }
  return bounds;
}

// The links and nodes that are above the threshold in a frame of a film.
function plumeAt(film, frame) {
  const above = new Set();
  for (const flips of film.flips.slice(0, frame + 1)) for (const each of flips) above.delete(each) || above.add(each);
  return shapesOf([...above]);
}

function shapesOf(elements) {
  const links = drawing.lines.length;
  return {
    lines: elements.filter((each) => each < links).map((each) => drawing.lines[each]),
    points: elements.filter((each) => each >= links).map((each) => drawing.points[each - links]),
  };
}

const shownEvent = () => drawing.events[byId("event").value];
const shownFrame = () => Number(byId("time").value);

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

  const [event, frame] = [shownEvent(), shownFrame()];
  for (const at of drawing.suspects) mark(place(at), 11, "#ddd3f5");
  stroke(drawing.lines, "#b9c3cd", 1);

  function plume(key, colour, width) {
    if (!byId(key).checked) return;
    const { lines, points } = plumeAt(event[key], frame);
    stroke(lines, colour, width);
    for (const at of points) mark(place(at), width / 2 + 1.5, colour);
  }

  plume("idle", "#f6c877", 9);
  // Teams that share a street are drawn side by side.
  if (byId("ways").checked) drawing.teams.forEach((team, at) => stroke(team.ways, team.colour, 1.6, 3 * ((at % 5) - 1)));
  plume("ours", "#c5221f", 3.5);
  if (drawing.depot) write("▲", place(drawing.depot), "#17212b", "20px");
  for (const [at, detected] of drawing.readings) {
    const [x, y] = place(at);
    write(detected ? "◆" : "◇", [x - 14, y + 8], "#17212b", "bold 18px");
  }

  const sources = drawing.events.filter((each) => each.at);
  const marks = drawing.teams.flatMap((team) => team.stops.map((stop) => ({ ...stop, colour: team.colour })));
  const spots = [...sources.map((each) => each.at), drawing.depot].filter(Boolean);
  const taken = spots.map(place).map(([x, y]) => [x - 11, y - 11, x + 11, y + 11]);
  const free = (box) => !taken.some((b) => box[0] < b[2] && b[0] < box[2] && box[1] < b[3] && b[1] < box[3]);
  for (const stop of marks) {
    // A marker steps aside from an injection, the depot or an earlier marker, and a label is left out until zooming makes room for it.
    const [x, y] = place(stop.at);
    let lifted = y;
    while (!free([x - 8, lifted - 8, x + 8, lifted + 8])) lifted -= 6;
    taken.push([x - 9, lifted - 9, x + 9, lifted + 9]);
    context.fillStyle = stop.colour;
    context.fillRect(x - 0.5, lifted, 1, y - lifted);
    stop.shown = [x, lifted];
  }
  for (const { shown, colour, hydrant, number, label, minute } of marks) {
    mark(shown, hydrant ? 10 : 9, "#fff", hydrant);
    mark(shown, hydrant ? 9 : 8, colour, hydrant);
    const done = minute <= drawing.frames[frame][0];
    if (!done) mark(shown, hydrant ? 7.5 : 6.5, "#fff", hydrant);
    write(number, shown, done ? "#fff" : colour, "bold 11px", "center", false);
    const [x, y] = shown;
    const width = context.measureText(label).width;
    const box = [x + 12, x - 12 - width].map((left) => [left, y - 7, left + width, y + 7]).find(free);
    if (!box) continue;
    taken.push(box);
    write(label, [box[0], y], colour, "bold 11px", "left");
  }
  for (const each of sources) write("✕", place(each.at), each === event ? "#17212b" : "#8793a0", "bold 20px");
  if (event.at) write("✕", place(event.at), "#17212b", "bold 22px");
}

function show() {
  const [minute, clock] = drawing.frames[shownFrame()];
  byId("clock").textContent = `${clock}, ${Math.abs(minute)} min ${minute < 0 ? "before" : "after"} the alarm`;
  for (const key of ["ours", "idle"]) {
    byId(`${key}-litres`).textContent = `${figure(shownEvent()[key].litres[shownFrame()])} L so far`;
  }
  map.redraw();
}

let timer = null;
function play(on) {
  clearInterval(timer);
  byId("play").textContent = on ? "Pause" : "Play";
  const last = drawing.frames.length - 1;
  if (on && shownFrame() === last) byId("time").value = 0;
  timer = on && setInterval(() => {
    byId("time").value = shownFrame() + 1;
    show();
    if (shownFrame() === last) play(false);
  }, 90);
}

function fit(points) {
  const sources = drawing.events.map((each) => each.at).filter(Boolean);
  const all = [...points, ...sources, ...drawing.suspects];
  map.fit(all.length > 1 ? boundsOf(all) : undefined);
}

byId("event").append(...drawing.events.map(({ node }, at) => element("option", { value: at }, `Event ${at + 1}, at ${node}`)));
byId("event").hidden = drawing.events.length < 2;
byId("time").max = drawing.frames.length - 1;
// Open an hour after the last device, when the two plumes have parted.
const stops = drawing.teams.flatMap((team) => team.stops);
const opening = Math.max(0, ...stops.map((stop) => stop.minute)) + 60;
byId("time").value = drawing.frames.findLastIndex(([minute]) => minute <= opening);

const map = new MapView(byId("map"), boundsOf(drawing.lines.flat()), paint);
for (const id of ["time", "event", "ours", "idle", "ways"]) byId(id).oninput = show;
byId("play").onclick = () => play(!timer);
byId("routes").onclick = () => fit([...drawing.teams.flatMap((team) => team.ways.flat()), ...stops.map((stop) => stop.at)]);
byId("plume").onclick = () => fit(shapesOf([...shownEvent().idle.flips, ...shownEvent().ours.flips].flat()).points);
byId("whole").onclick = () => map.fit();
byId("routes").onclick();
show();
