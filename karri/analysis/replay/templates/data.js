// The tables of scene.py, and how times are worded. All times are tenths of a second.

const SECOND = 10, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

const element = (id) => document.getElementById(id);
const settings = JSON.parse(element("settings").textContent);

/** The reverse of packing.py: each table is an object of columns, with the number of its `rows`. */
async function unpack(base64) {
  const text = atob(base64), packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const tables = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
  for (const table of Object.values(tables)) {
    for (const [name, content] of Object.entries(table)) {
      if (typeof content === "number") table[name] = integers(bytes.subarray(at, (at += 4 * content)));
      table.rows = table[name].length;
    }
  }
  return tables;
}

function integers(bytes) {
  const count = bytes.length / 4, values = new Int32Array(count);
  for (let k = 0, value = 0; k < count; k++) {
    const zigzag = bytes[k] | (bytes[count + k] << 8) | (bytes[2 * count + k] << 16) | (bytes[3 * count + k] << 24);
    values[k] = value = (value + ((zigzag >>> 1) ^ -(zigzag & 1))) | 0;
  }
  return values;
}

/** The rows of `target` that belong to a row, whose `first` column points there. */
const part = (first, row, target) => [first[row], first[row + 1] ?? target.rows];

/** The last index in [low, high) of a sorted array whose value is at most `value`, or else `low - 1`. */
function lastUpTo(sorted, value, low = 0, high = sorted.length) {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Points in a row, each with the effort (a time or a length) of getting there from the first. */
class Line {
  constructor(x, y) {
    this.x = [x];
    this.y = [y];
    this.effort = [0];
  }

  add(x, y, effort = Math.hypot(x - this.x.at(-1), y - this.y.at(-1))) {
    this.effort.push(this.effort.at(-1) + effort);
    this.x.push(x);
    this.y.push(y);
  }

  /** Where one is after a share of the effort, and the index of the `next` point. */
  at(share) {
    const { x, y, effort } = this, wanted = Math.max(share, 0) * effort.at(-1);
    const next = lastUpTo(effort, wanted) + 1, last = next - 1;
    if (next === x.length) return { x: x[last], y: y[last], next };
    const along = (wanted - effort[last]) / (effort[next] - effort[last]);
    const dx = x[next] - x[last], dy = y[next] - y[last];
    return { x: x[last] + along * dx, y: y[last] + along * dy, next, heading: Math.atan2(dy, dx) };
  }
}

const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const hourAndMinute = (time) => `${twoDigits((time % DAY) / HOUR)}:${twoDigits((time % HOUR) / MINUTE)}`;
const clockOf = (time) => `${hourAndMinute(time)}:${twoDigits((time % MINUTE) / SECOND)}`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function dayOf(time) {
  const day = Math.floor(time / DAY);
  if (!settings.timeZero) return settings.end > DAY ? `day ${day + 1}` : "";
  return new Date(Date.parse(settings.timeZero) + day * 86_400_000).toISOString().slice(0, 10);
}
