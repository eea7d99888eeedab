// Zoom and pan for a canvas, by wheel, drag, pinch and keys. World coordinates have y upwards.
// `draw(context, view)` paints in CSS pixels, placing points with view.x() and view.y().
class MapView {
  constructor(canvas, bounds, draw, onClick = () => {}) {
    Object.assign(this, { canvas, bounds, draw, onClick });
    this.picture = document.createElement("canvas"); // the last full drawing
    this.painted = null; // the view that it shows
    this.cost = 0;
    this.measure();
    this.fit();
    new ResizeObserver(() => this.resize()).observe(canvas);
    this.listen();
  }

  x(worldX) { return (worldX - this.centreX) * this.scale + this.width / 2; }
  y(worldY) { return (this.centreY - worldY) * this.scale + this.height / 2; }

  measure() {
    this.width = Math.max(1, this.canvas.clientWidth);
    this.height = Math.max(1, this.canvas.clientHeight);
    this.ratio = window.devicePixelRatio || 1;
    for (const each of [this.canvas, this.picture]) {
      each.width = Math.round(this.width * this.ratio);
      each.height = Math.round(this.height * this.ratio);
    }
  }

  resize() {
    if (this.canvas.clientWidth === this.width && this.canvas.clientHeight === this.height) return;
    const whole = this.scale === this.scaleFor(this.bounds);
    this.measure();
    if (whole) this.fit();
    else this.redraw();
  }

  scaleFor([left, bottom, right, top]) {
    const room = (pixels) => Math.max(pixels - 140, pixels / 2);
    const scale = Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
    return Number.isFinite(scale) ? scale : this.scale ?? 1;
  }

  // Show [left, bottom, right, top], by default the whole map.
  fit(bounds = this.bounds) {
    this.scale = this.scaleFor(bounds);
    this.centreX = (bounds[0] + bounds[2]) / 2;
    this.centreY = (bounds[1] + bounds[3]) / 2;
    this.redraw();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const whole = this.scaleFor(this.bounds);
    const scale = Math.min(Math.max(this.scale * factor, whole / 2), whole * 1e5);
    this.centreX += (x - this.width / 2) * (1 / this.scale - 1 / scale);
    this.centreY -= (y - this.height / 2) * (1 / this.scale - 1 / scale);
    this.scale = scale;
    this.moved();
  }

  pan(dx, dy) {
    this.centreX -= dx / this.scale;
    this.centreY += dy / this.scale;
    this.moved();
  }

  redraw() {
    this.painted = null;
    this.schedule();
  }

  // A drawing that takes longer than a frame is slid as a picture, and redone when the hand rests.
  moved() {
    if (this.cost < 10) return this.redraw();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.redraw(), 140);
    this.schedule();
  }

  schedule() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!this.painted) this.paint();
      const { scale, centreX, centreY } = this.painted;
      const context = this.canvas.getContext("2d");
      const [width, height] = [this.width, this.height].map((side) => (side * this.scale) / scale);
      context.setTransform(this.canvas.width / this.width, 0, 0, this.canvas.height / this.height, 0, 0);
      context.clearRect(0, 0, this.width, this.height);
      context.drawImage(this.picture, this.x(centreX) - width / 2, this.y(centreY) - height / 2, width, height);
    });
  }

  paint() {
    const started = performance.now();
    const context = this.picture.getContext("2d", { willReadFrequently: true });
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    this.draw(context, this);
    context.getImageData(0, 0, 1, 1); // drawing is deferred until something reads it
    this.cost = performance.now() - started;
    this.painted = { scale: this.scale, centreX: this.centreX, centreY: this.centreY };
  }

  listen() {
    const { canvas } = this;
    const pointers = new Map();
    let travel = 0;
    canvas.style.touchAction = "none";
    canvas.tabIndex = 0;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      travel = pointers.size > 1 ? Infinity : 0;
    });
    canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      const last = pointers.get(pointerId);
      if (!last) return;
      const other = [...pointers.values()].find((each) => each !== last);
      const reach = (a, b) => Math.hypot(a - other[0], b - other[1]) || 1;
      pointers.set(pointerId, [x, y]);
      travel += Math.hypot(x - last[0], y - last[1]);
      if (other) this.zoom(reach(x, y) / reach(...last), ...other);
      else this.pan(x - last[0], y - last[1]);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travel < 5) this.onClick(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
      if (event.ctrlKey || event.metaKey || !(step || factor)) return;
      event.preventDefault();
      if (step) this.pan(...step);
      else this.zoom(factor);
    });
  }
}
