// The picture behind the time slider: requests over time, with the rejected ones in red.

function drawTimeline(canvas, riders) {
  const context = freshContext(canvas), { start, end } = settings;
  const width = canvas.clientWidth, floor = canvas.clientHeight - 15;
  const x = (time) => ((time - start) / (end - start)) * width;
  const spanOf = (pixels) =>
    [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 43_200]
      .map((minutes) => minutes * MINUTE)
      .find((span) => x(start + span) >= pixels) ?? end - start;

  const span = spanOf(6), bars = new Map();
  riders.appears.forEach((time, rider) => {
    if (time < start || time >= end) return;
    const begins = time - (time % span), bar = bars.get(begins) ?? { all: 0, rejected: 0 };
    bar.all++;
    bar.rejected += riders.outcome[rider] === "rejected";
    bars.set(begins, bar);
  });
  const most = Math.max(...Array.from(bars.values(), (bar) => bar.all));
  for (const [begins, bar] of bars) {
    for (const [count, colour] of [[bar.all, "#cbd2d9"], [bar.rejected, RED]]) {
      context.fillStyle = colour;
      context.fillRect(x(begins), floor, x(start + span) - 1, (-floor * count) / most);
    }
  }

  const tick = spanOf(70);
  Object.assign(context, { fillStyle: "#616e7c", font: "11px system-ui, sans-serif" });
  context.fillRect(0, floor, width, 0.5);
  for (let time = Math.ceil(start / tick) * tick; x(time) < width - 36; time += tick) {
    context.fillRect(x(time), floor, 1, 5);
    context.fillText(tick < DAY ? hourAndMinute(time) : dayOf(time), x(time) + 3, floor + 13);
  }
}
