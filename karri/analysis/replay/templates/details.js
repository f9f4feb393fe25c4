// The vehicle or request that was clicked: its steps beside the map, and its way on it.
// Each has a `title`, `steps` of [time, words], and methods to say and to draw where things stand.

function placeName({ places }, place) {
  return places.name[place] ? `${places.name[place]} (${places.id[place]})` : places.id[place];
}

function drawRing(context, view, { x, y }, radius, fill) {
  drawMark(context, { shape: SHAPES.dot, radius, fill, stroke: INK, width: 2 }, view.x(x), view.y(y), 1);
}

class VehicleDetails {
  constructor(fleet, vehicle) {
    Object.assign(this, { fleet, vehicle });
    const { vehicles, stops } = fleet.tables, [first, end] = fleet.stopsOf(vehicle);
    this.stops = Array.from({ length: end - first }, (_, k) => first + k);
    this.legs = new Map(this.stops.map((stop) => [stop, fleet.leg(stop)]));
    this.title = `Vehicle ${vehicles.id[vehicle]}`;
    this.steps = this.stops.map((stop) => {
      const kind = settings.stopKinds[stops.kind[stop]];
      const changes = [[stops.alighting[stop], "off"], [stops.boarding[stop], "on"]].filter(([riders]) => riders);
      const words = changes.map((change) => change.join(" ")).join(", ") || kind;
      const time = kind === "start" ? vehicles.shift_start[vehicle] : stops.arrival[stop];
      return [time, `${words} at ${placeName(fleet.tables, stops.place[stop])}`];
    });
  }

  position(time) {
    return this.fleet.at(this.vehicle, time);
  }

  words(time) {
    const { mark, aboard, drives } = this.position(time), seats = this.fleet.tables.vehicles.seats[this.vehicle];
    const doing = { idle: "Idle", offDuty: "Off duty", relocating: "Relocating" }[mark] ?? (drives ? "Driving" : "At a stop");
    return `${doing}, ${aboard} of ${counted(seats, "seat")} taken.`;
  }

  /** Its route of the hour before and the hour after faintly, and boldly the part until it is next empty. */
  drawUnder(context, view, time) {
    const { stops } = this.fleet.tables, state = this.position(time), last = this.stops.at(-1);
    for (const [stop, line] of this.legs) {
      if (Math.abs(stops.departure[stop] - time) < HOUR) drawLine(context, view, line, "#8fc1e3", 2.5);
    }
    const ahead = [];
    for (let stop = state.stop; stop < last && (stop === state.stop || stops.aboard[stop]); stop++) ahead.push(stop);
    for (const stop of ahead) {
      const colour = stops.relocating[stop] ? VEHICLE_MARKS.relocating.fill : INK;
      drawLine(context, view, this.legs.get(stop), colour, 3, stop === state.stop && state.drives ? state : undefined);
    }
    for (const stop of ahead) drawRing(context, view, this.fleet.position(stops.place[stop + 1]), 5, "white");
  }
}

class RiderDetails {
  constructor(allRiders, rider) {
    Object.assign(this, { allRiders, rider, fleet: allRiders.fleet });
    const { tables } = allRiders, row = Object.fromEntries(Object.entries(tables.riders).map(([k, v]) => [k, v[rider]]));
    const name = (side) => placeName(tables, row[side]), vehicle = tables.vehicles.id[row.vehicle];
    const rides = row.outcome === "ride", isRejected = row.outcome === "rejected";
    this.row = row;
    this.title = `Request ${row.id}`;
    this.steps = [
      [row.booked < row.time, row.booked, `books for ${hourAndMinute(row.time)}`],
      [!isRejected && row.time <= row.ends, row.time, `is ready at ${name("origin")}`],
      [rides && row.pickup !== row.origin, row.at_pickup, `has walked to ${name("pickup")}`],
      [rides, row.boards, `leaves in vehicle ${vehicle}`],
      [rides && row.dropoff !== row.destination, row.alights, `gets off at ${name("dropoff")}`],
      [rides || row.outcome === "walk", row.ends, `arrives at ${name("destination")}`],
      [isRejected, row.ends, `is rejected for a ride from ${name("origin")} to ${name("destination")}`],
      [row.outcome === "cancelled", row.ends, "cancels"],
    ].filter(([happens]) => happens).map((step) => step.slice(1));
  }

  position(time) {
    const state = this.allRiders.at(this.rider, time);
    if (state?.mark === "riding") return this.fleet.at(this.row.vehicle, time);
    const hasArrived = time >= this.row.ends && ["ride", "walk"].includes(this.row.outcome);
    return state ?? this.fleet.position(hasArrived ? this.row.destination : this.row.origin);
  }

  words() {
    const { party, outcome, reason, time, boards, alights } = this.row, minutes = (span) => (span / MINUTE).toFixed(1);
    const fate = {
      ride: `Waits ${minutes(boards - time)} min and rides ${minutes(alights - boards)} min.`,
      walk: "Walks all the way.",
      rejected: `Rejected: ${settings.reasons[reason]}.`,
      cancelled: "Gets a ride, and cancels it.",
    };
    return `A party of ${party}. ${fate[outcome]}`;
  }

  drawUnder(context, view) {
    const { row, fleet, rider } = this, { stops } = fleet.tables;
    const ends = [row.origin, row.destination].map((place) => fleet.position(place));
    if (row.outcome === "ride") {
      const [first, end] = fleet.stopsOf(row.vehicle);
      for (let stop = first; stop + 1 < end; stop++) {
        const isAboard = stops.departure[stop] >= row.boards && stops.arrival[stop + 1] <= row.alights;
        if (isAboard) drawLine(context, view, fleet.leg(stop), INK, 3);
      }
      for (const side of [0, 1]) drawLine(context, view, this.allRiders.walk(rider, side), ORANGE, 3);
    } else if (row.outcome === "walk") {
      drawLine(context, view, this.allRiders.walk(rider, 0), GREEN, 3);
    } else {
      const line = new Line(ends[0].x, ends[0].y);
      line.add(ends[1].x, ends[1].y);
      context.setLineDash([2, 6]);
      drawLine(context, view, line, INK, 2);
      context.setLineDash([]);
    }
    for (const end of ends) drawRing(context, view, end, 5, "white");
  }
}

class DetailsPanel {
  constructor(onStep) {
    this.onStep = onStep;
  }

  open(details) {
    this.details = details;
    this.next = null;
    element("selection").hidden = !details;
    if (!details) return;
    showText(element("selected"), details.title);
    element("steps").replaceChildren(...details.steps.map(([time, words]) => {
      const [row, button, clock] = ["li", "button", "time"].map((tag) => document.createElement(tag));
      showText(clock, clockOf(time));
      button.append(clock, words);
      button.addEventListener("click", () => this.onStep(time));
      row.append(button);
      return row;
    }));
  }

  /** Keeps the step that comes next in sight. */
  show(time) {
    showText(element("about"), this.details.words(time));
    const list = element("steps"), next = list.children[this.details.steps.findIndex(([moment]) => moment >= time)];
    if (next === this.next) return;
    this.next?.classList.remove("next");
    this.next = next;
    next?.classList.add("next");
    if (next) list.scrollTop = next.offsetTop - list.clientHeight / 3;
  }
}
