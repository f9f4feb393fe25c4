// How vehicles and riders look, on the map and in the legend.

const INK = "#1f2933", ORANGE = "#f08c00", RED = "#d6282b", GREEN = "#009e73", GREY = "#7b8794";

// Each shape adds itself to a path, around (x, y). A vehicle that drives points where it is heading.
const SHAPES = {
  dot(context, x, y, radius) {
    context.arc(x, y, radius, 0, 2 * Math.PI);
  },
  vehicle(context, x, y, radius, heading) {
    if (heading === undefined) return context.rect(x - 0.8 * radius, y - 0.8 * radius, 1.6 * radius, 1.6 * radius);
    for (const [turn, reach] of [[0, 1.6], [2.4, 1.35], [Math.PI, 0.5], [-2.4, 1.35]]) {
      context.lineTo(x + reach * radius * Math.cos(heading + turn), y + reach * radius * Math.sin(heading + turn));
    }
    context.closePath();
  },
  cross(context, x, y, radius) {
    for (const side of [-radius, radius]) {
      context.moveTo(x - radius, y - side);
      context.lineTo(x + radius, y + side);
    }
  },
};

const vehicleMark = (label, fill, stroke = "white") => ({ label, shape: SHAPES.vehicle, radius: 5.5, fill, stroke });
const VEHICLE_MARKS = {
  more: vehicleMark("4 or more aboard", "#2d0f5e"),
  three: vehicleMark("3 aboard", "#1c3fa8"),
  two: vehicleMark("2 aboard", "#0a7bc9"),
  one: vehicleMark("1 aboard", "#56b4e9"),
  empty: vehicleMark("empty", "white", "#3e4c59"),
  relocating: vehicleMark("relocating", "#d45fa8"),
  idle: { ...vehicleMark("idle", "#9aa5b1"), radius: 4, stands: true },
  offDuty: { label: "off duty" },
};
const RIDER_MARKS = {
  booked: { label: "booked, leaving soon", shape: SHAPES.dot, radius: 2.6, fill: "white", stroke: ORANGE },
  walking: { label: "walking to or from a stop", shape: SHAPES.dot, radius: 3, fill: ORANGE, stroke: "white" },
  waiting: { label: "waiting", shape: SHAPES.dot, radius: 3.8, fill: "#ffd43b", stroke: "#8a5200" },
  riding: { label: "riding" },
  onFoot: { label: "walking all the way", shape: SHAPES.dot, radius: 3, fill: GREEN, stroke: "white" },
  rejected: { label: "rejected so far", shape: SHAPES.cross, radius: 3.8, stroke: RED, width: 2.4 },
  cancelled: { label: "cancelled so far", shape: SHAPES.cross, radius: 3, stroke: GREY, width: 1.8 },
};
const MARKS = { ...VEHICLE_MARKS, ...RIDER_MARKS };

function drawMark(context, mark, x, y, size, heading) {
  if (size < 0.5 && mark.fill) { // thousands of specks, whose shapes would only cost time
    context.fillStyle = mark.fill === "white" ? mark.stroke : mark.fill;
    return context.fillRect(x - mark.radius / 4, y - mark.radius / 4, mark.radius / 2, mark.radius / 2);
  }
  context.beginPath();
  mark.shape(context, x, y, mark.radius * size, heading);
  if (mark.fill) {
    context.fillStyle = mark.fill;
    context.fill();
  }
  context.strokeStyle = mark.stroke;
  context.lineWidth = (mark.width ?? 1.1) * Math.min(size, 1);
  context.stroke();
}

/** From the line's point `next` on, beginning at `from` if that is given. */
function drawLine(context, view, line, colour, width, from = { x: line.x[0], y: line.y[0], next: 1 }) {
  context.beginPath();
  context.moveTo(view.x(from.x), view.y(from.y));
  for (let k = from.next; k < line.x.length; k++) context.lineTo(view.x(line.x[k]), view.y(line.y[k]));
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

/** Marks shrink as the screen gets crowded. */
function drawStates(context, view, states) {
  const { clientWidth: width, clientHeight: height } = view.canvas;
  const isWithin = (pixel, size) => pixel > -10 && pixel < size + 10;
  const seen = states.filter((s) => MARKS[s.mark].shape && isWithin(view.x(s.x), width) && isWithin(view.y(s.y), height));
  const size = Math.min(Math.max(Math.sqrt((width * height) / (seen.length + 1)) / 45, 0.45), 1.35);
  for (const state of seen) {
    if (state.line && size > 0.7) drawLine(context, view, state.line, `${MARKS[state.mark].fill}90`, 1.4 * size, state);
  }
  const layer = ({ mark }) => (mark === "idle" ? 0 : mark in RIDER_MARKS ? 1 : 2);
  for (const state of seen.sort((a, b) => layer(a) - layer(b))) {
    context.globalAlpha = state.opacity ?? 1;
    drawMark(context, MARKS[state.mark], view.x(state.x), view.y(state.y), size, state.heading);
  }
  context.globalAlpha = 1;
}

/** Lists the marks that `occur`, and returns a function that shows how many there are of each. */
function makeLegend(list, marks, occurs) {
  const numbers = Object.entries(marks).filter(([name]) => occurs[name] ?? true).map(([name, mark]) => {
    const [row, canvas, number] = ["li", "canvas", "b"].map((tag) => document.createElement(tag));
    row.dataset.mark = name;
    row.append(canvas, mark.label, number);
    list.append(row);
    if (mark.shape) drawMark(freshContext(canvas, 18, 18), mark, 9, 9, 1, mark.stands ? undefined : 0);
    return [name, number];
  });
  return (counts) => numbers.forEach(([name, number]) => showText(number, (counts[name] ?? 0).toLocaleString("en")));
}

/** The only way in which words reach the page, so that ids and names stay text. */
function showText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}
