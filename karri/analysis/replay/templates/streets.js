// The street map, on a canvas of its own. During a gesture its picture is only moved, and redrawn at rest.

const REST_MS = 120;

class StreetMap {
  constructor(canvas, { vertices, roads, footpaths }) {
    this.canvas = canvas;
    const ends = (road) => [roads.tail[road], roads.head[road]].flatMap((v) => [vertices.x[v], vertices.y[v]]);
    const speed = ([x, y, x2, y2], road) => Math.hypot(x2 - x, y2 - y) / Math.max(roads.time[road], 1);
    const segments = Array.from(roads.tail, (_, road) => ends(road));
    const speeds = Float64Array.from(segments, speed), fast = 1.35 * speeds.slice().sort()[roads.rows >> 1];
    const paths = Array.from(footpaths.x, (x, k) => [x, footpaths.y[k], footpaths.x2[k], footpaths.y2[k]]);
    this.layers = [
      { colour: "#bfd8bb", metres: 5, least: 0.5, segments: paths },
      { colour: "#d3d9df", metres: 7, least: 0.6, segments: segments.filter((_, road) => speeds[road] <= fast) },
      { colour: "#b3bcc6", metres: 13, least: 1, segments: segments.filter((_, road) => speeds[road] > fast) },
    ];
  }

  follow(view) {
    if (!this.drawn) return this.draw(view);
    const change = view.scale / this.drawn.scale;
    const [x, y] = [view.left - this.drawn.left * change, view.top - this.drawn.top * change];
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${change})`;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(view), REST_MS);
  }

  draw(view) {
    const context = freshContext(this.canvas), { clientWidth: width, clientHeight: height } = this.canvas;
    const isOutside = (a, b, size) => Math.max(a, b) < 0 || Math.min(a, b) > size;
    for (const { colour, metres, least, segments } of this.layers) {
      context.strokeStyle = colour;
      context.lineWidth = Math.min(Math.max((metres / settings.metresPerStep) * view.scale, least), metres);
      context.lineCap = context.lineWidth > 2 ? "round" : "butt";
      let inPath = 0;
      context.beginPath();
      for (const segment of segments) {
        const x = view.x(segment[0]), y = view.y(segment[1]), x2 = view.x(segment[2]), y2 = view.y(segment[3]);
        if (isOutside(x, x2, width) || isOutside(y, y2, height)) continue;
        context.moveTo(x, y);
        context.lineTo(x2, y2);
        if (++inPath % 200 === 0) { // many short paths are drawn far faster than one long one
          context.stroke();
          context.beginPath();
        }
      }
      context.stroke();
    }
    this.canvas.style.transform = "";
    this.drawn = { left: view.left, top: view.top, scale: view.scale };
  }
}

function showScale(bar, view) {
  const metresAPixel = settings.metresPerStep / view.scale, power = 10 ** Math.floor(Math.log10(130 * metresAPixel));
  const metres = power * [5, 2, 1].find((step) => step * power <= 130 * metresAPixel);
  bar.style.width = `${metres / metresAPixel}px`;
  bar.textContent = metres >= 1000 ? `${metres / 1000} km` : `${Number(metres.toPrecision(1))} m`;
}
