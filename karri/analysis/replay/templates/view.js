// The part of the map that is on the screen, and the gestures that change it.

/** A canvas's context, cleared, and in CSS pixels however dense the screen is. */
function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const density = window.devicePixelRatio, [columns, rows] = [width, height].map((size) => Math.round(size * density));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(density, density);
  context.lineCap = context.lineJoin = "round";
  return context;
}

function boundsOf(xs, ys) {
  const least = (values) => values.reduce((a, b) => Math.min(a, b));
  const most = (values) => values.reduce((a, b) => Math.max(a, b));
  return { west: least(xs), north: least(ys), east: most(xs), south: most(ys) };
}

const CLICK_PIXELS = 5, MARGIN_PIXELS = 30, MOST_PIXELS_A_METRE = 8;

/** A point (x, y) of the map is at the pixel (left + x * scale, top + y * scale). */
class View {
  constructor(canvas, bounds, { onChange, onClick }) {
    Object.assign(this, { canvas, bounds, onChange, onClick, pointers: new Map() });
    this.fit();
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("dblclick", (event) => this.zoom(2, event.offsetX, event.offsetY));
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    new ResizeObserver(() => (this.isMoved ? this.onChange() : this.fit())).observe(canvas);
  }

  x(x) {
    return this.left + x * this.scale;
  }

  y(y) {
    return this.top + y * this.scale;
  }

  fit() {
    const { west, north, east, south } = this.bounds;
    const room = (pixels, span) => Math.max(pixels - 2 * MARGIN_PIXELS, 1) / Math.max(span, 1);
    this.scale = Math.min(room(this.canvas.clientWidth, east - west), room(this.canvas.clientHeight, south - north));
    this.fittingScale = this.scale;
    this.centre((west + east) / 2, (north + south) / 2);
    this.isMoved = false;
  }

  centre(x, y) {
    this.place(this.canvas.clientWidth / 2 - x * this.scale, this.canvas.clientHeight / 2 - y * this.scale);
  }

  place(left, top) {
    Object.assign(this, { left, top, isMoved: true });
    this.onChange();
  }

  /** The pixel (x, y) stays where it is. */
  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const most = Math.max(MOST_PIXELS_A_METRE * settings.metresPerStep, 8 * this.fittingScale);
    const change = Math.min(Math.max(this.scale * factor, this.fittingScale / 4), most) / this.scale;
    this.scale *= change;
    this.place(x - (x - this.left) * change, y - (y - this.top) * change);
  }

  wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(2 ** (-pixels / 300), event.offsetX, event.offsetY);
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    this.travelled = this.pointers.size > 1 ? Infinity : 0;
  }

  /** One pointer pans. With two, the other one is what the map is pinched around. */
  drag({ pointerId, offsetX: x, offsetY: y }) {
    const last = this.pointers.get(pointerId);
    if (!last) return;
    const other = [...this.pointers.values()].find((pointer) => pointer !== last);
    const apart = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
    if (other) this.zoom(apart({ x, y }) / apart(last), other.x, other.y);
    else this.place(this.left + x - last.x, this.top + y - last.y);
    this.travelled += Math.hypot(x - last.x, y - last.y);
    this.pointers.set(pointerId, { x, y });
  }

  release(event) {
    const wasDown = this.pointers.delete(event.pointerId);
    if (wasDown && this.travelled < CLICK_PIXELS) this.onClick(event.offsetX, event.offsetY);
  }
}
