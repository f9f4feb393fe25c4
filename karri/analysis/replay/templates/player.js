// Ties the parts together: the clock, the controls, and a frame whenever something has changed.

const PICK_PIXELS = 14;

class Player {
  constructor(tables) {
    this.tables = tables;
    this.fleet = new Fleet(tables);
    this.riders = new Riders(tables, this.fleet);
    this.streets = new StreetMap(element("streets"), tables);
    this.panel = new DetailsPanel((time) => this.seek(time));
    const inUse = tables.places.rows > 20 ? tables.places.vertex : tables.roads.tail; // what the view first fits
    const bounds = boundsOf(...[tables.vertices.x, tables.vertices.y].map((axis) => inUse.map((vertex) => axis[vertex])));
    this.view = new View(element("map"), bounds, {
      onChange: () => this.redraw({ viewChanged: true }),
      onClick: (x, y) => this.pick(x, y),
    });
    this.legends = this.makeLegends();
    this.connect();
    this.seek(settings.start);
  }

  makeLegends() {
    const { stops, riders, vehicles } = this.tables, mostAboard = stops.aboard.reduce((a, b) => Math.max(a, b), 0);
    const occurs = {
      more: mostAboard > 3,
      three: mostAboard > 2,
      two: mostAboard > 1,
      relocating: stops.relocating.includes(1),
      offDuty: vehicles.shift_start.some((start, k) => start > settings.start || vehicles.shift_end[k] < settings.end),
      booked: riders.booked.some((booked, rider) => booked < riders.time[rider]),
      onFoot: riders.outcome.includes("walk"),
      cancelled: riders.outcome.includes("cancelled"),
    };
    return [
      makeLegend(element("vehicle-legend"), VEHICLE_MARKS, occurs),
      makeLegend(element("rider-legend"), RIDER_MARKS, occurs),
    ];
  }

  connect() {
    const actions = [
      ["play", " ", () => this.play(!this.isPlaying)],
      ["close", "Escape", () => this.select(null)],
      ["zoom-in", "+", () => this.view.zoom(2)],
      ["zoom-out", "-", () => this.view.zoom(0.5)],
      ["zoom-fit", "0", () => this.view.fit()],
      [null, "ArrowLeft", () => this.seek(this.time - MINUTE)],
      [null, "ArrowRight", () => this.seek(this.time + MINUTE)],
    ];
    for (const [button, , action] of actions) element(button)?.addEventListener("click", action);
    document.addEventListener("keydown", (event) => {
      const action = actions.find(([, key]) => key === event.key)?.[2];
      const isTaken = event.target.matches(event.key === " " ? "#wanted, select, button" : "#wanted, select");
      if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
    const slider = Object.assign(element("time"), { min: settings.start / SECOND, max: settings.end / SECOND });
    slider.addEventListener("input", () => this.seek(slider.valueAsNumber * SECOND));
    element("find").addEventListener("submit", (event) => {
      event.preventDefault();
      this.find(element("wanted").value);
    });
    new ResizeObserver(() => drawTimeline(element("demand"), this.tables.riders)).observe(element("demand"));
  }

  play(isPlaying) {
    if (isPlaying && this.time >= settings.end) this.seek(settings.start);
    Object.assign(this, { isPlaying, lastFrame: null });
    showText(element("play"), isPlaying ? "Pause" : "Play");
    this.redraw();
  }

  seek(time) {
    this.time = Math.min(Math.max(time, settings.start), settings.end);
    this.redraw();
  }

  select(details) {
    this.panel.open(details);
    this.redraw();
  }

  /** The nearest vehicle or rider to a pixel. A vehicle wins where a rider waits on the same spot. */
  pick(x, y) {
    let [nearest, least] = [null, PICK_PIXELS];
    for (const state of this.states.filter(({ mark }) => MARKS[mark].shape)) {
      const distance = Math.hypot(this.view.x(state.x) - x, this.view.y(state.y) - y);
      if (distance < least) [nearest, least] = [state, distance];
    }
    if (!nearest) this.select(null);
    else if ("vehicle" in nearest) this.select(new VehicleDetails(this.fleet, nearest.vehicle));
    else this.select(new RiderDetails(this.riders, nearest.rider));
  }

  /** Where a vehicle and a request share an id, asking again gives the other. */
  find(id) {
    const vehicle = this.tables.vehicles.id.indexOf(id), rider = this.tables.riders.id.indexOf(id);
    const both = vehicle >= 0 && rider >= 0 ? "A vehicle and a request have this id. Enter shows the other." : "";
    showText(element("hint"), vehicle < 0 && rider < 0 ? "Nothing in this replay has that id." : both);
    if (rider >= 0 && (vehicle < 0 || this.panel.details?.vehicle === vehicle)) {
      this.select(new RiderDetails(this.riders, rider));
      this.seek(this.tables.riders.appears[rider]);
    } else if (vehicle >= 0) {
      this.select(new VehicleDetails(this.fleet, vehicle));
    } else {
      return;
    }
    const { x, y } = this.panel.details.position(this.time);
    if (this.view.isMoved) this.view.centre(x, y);
  }

  redraw({ viewChanged = false } = {}) {
    this.viewChanged ||= viewChanged;
    this.request ||= requestAnimationFrame((now) => this.frame(now));
  }

  frame(now) {
    this.request = null;
    if (this.isPlaying) {
      const seconds = Math.min(now - (this.lastFrame ?? now), 250) / 1000; // a hidden tab gets no frames
      this.lastFrame = now;
      this.seek(this.time + seconds * SECOND * element("speed").value);
      if (this.time >= settings.end) this.play(false);
    }
    if (this.viewChanged) {
      this.streets.follow(this.view);
      showScale(element("scale"), this.view);
      this.viewChanged = false;
    }
    this.draw();
  }

  draw() {
    const { time, view, panel } = this, { about, soFar } = this.riders.allAt(time), { traffic } = this.fleet;
    this.states = [...this.fleet.allAt(time), ...about];
    const context = freshContext(view.canvas), counts = {};
    panel.details?.drawUnder(context, view, time);
    drawStates(context, view, this.states);
    if (panel.details) {
      drawRing(context, view, panel.details.position(time), 14);
      panel.show(time);
    }
    for (const { mark } of this.states) counts[mark] = (counts[mark] ?? 0) + 1;
    for (const show of this.legends) show({ ...counts, ...soFar });
    showText(element("clock"), clockOf(time));
    showText(element("day"), dayOf(time));
    showText(element("traffic"), traffic.matters ? `traffic factor ${traffic.factor[traffic.step(time)].toFixed(2)}` : "");
    element("time").value = time / SECOND;
    element("time").ariaValueText = clockOf(time);
  }
}

let player;
showText(element("message"), "Loading…");
unpack(element("tables").textContent)
  .then((tables) => {
    player = new Player(tables);
    element("message").hidden = true;
  })
  .catch((error) => showText(element("message"), `The replay could not start: ${error.message}`));
