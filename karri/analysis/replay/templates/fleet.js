// Where each vehicle is at a moment, and what it is doing.

class Traffic {
  constructor({ start, factor }) {
    this.start = start;
    this.factor = Array.from(factor, (value) => value / settings.factorScale);
    this.gained = [0];
    for (let k = 1; k < start.length; k++) {
      this.gained.push(this.gained[k - 1] + (start[k] - start[k - 1]) / this.factor[k - 1]);
    }
    this.matters = this.factor.some((value) => value !== 1);
  }

  step(time) {
    return Math.max(lastUpTo(this.start, time), 0);
  }

  /** A clock that runs as fast as vehicles make progress. */
  clock(time) {
    const step = this.step(time);
    return this.gained[step] + (time - this.start[step]) / this.factor[step];
  }
}

class Fleet {
  constructor(tables) {
    this.tables = tables;
    this.traffic = new Traffic(tables.traffic);
    const { vertices, roads } = tables;
    this.firstRoad = Int32Array.from(vertices.x, (_, vertex) => lastUpTo(roads.tail, vertex - 1) + 1);
    this.currentLegs = new Map(); // by vehicle, as tracing a leg at every frame would be slow
  }

  stopsOf(vehicle) {
    return part(this.tables.vehicles.first_stop, vehicle, this.tables.stops);
  }

  position(place) {
    const { vertices, places } = this.tables;
    return { x: vertices.x[places.vertex[place]], y: vertices.y[places.vertex[place]] };
  }

  /** The streets driven from a stop to the next. */
  leg(stop) {
    const { vertices, roads, places, stops, turns } = this.tables;
    let vertex = places.vertex[stops.place[stop]];
    const line = new Line(vertices.x[vertex], vertices.y[vertex]);
    const [first, end] = part(stops.first_turn, stop, turns);
    for (let k = first; k < end; k++) {
      const road = this.firstRoad[vertex] + turns.turn[k];
      vertex = roads.head[road];
      line.add(vertices.x[vertex], vertices.y[vertex], roads.time[road]);
    }
    return line;
  }

  /** The vehicle's position, its `mark`, the riders `aboard`, and the `stop` last reached. */
  at(vehicle, time) {
    const { stops, vehicles } = this.tables, [first, end] = this.stopsOf(vehicle);
    const stop = Math.max(lastUpTo(stops.arrival, time, first, end), first), leaves = stops.departure[stop];
    if (time >= leaves && stop + 1 < end) return this.driving(vehicle, stop, time);
    const works = stops.arrival[stop] <= time && time < leaves - stops.idle[stop];
    const onShift = vehicles.shift_start[vehicle] <= time && time < vehicles.shift_end[vehicle];
    const aboard = works ? stops.aboard[stop] - stops.boarding[stop] : 0;
    const mark = works ? loadMark(aboard) : onShift ? "idle" : "offDuty";
    return { ...this.position(stops.place[stop]), vehicle, stop, aboard, mark, drives: false };
  }

  driving(vehicle, stop, time) {
    const { stops } = this.tables;
    let current = this.currentLegs.get(vehicle);
    if (current?.stop !== stop) {
      const left = this.traffic.clock(stops.departure[stop]);
      current = { stop, line: this.leg(stop), left, takes: this.traffic.clock(stops.arrival[stop + 1]) - left };
      this.currentLegs.set(vehicle, current);
    }
    const { x, y, next, heading } = current.line.at((this.traffic.clock(time) - current.left) / current.takes);
    const aboard = stops.aboard[stop], mark = stops.relocating[stop] ? "relocating" : loadMark(aboard);
    return { x, y, next, heading, vehicle, stop, aboard, mark, drives: true };
  }

  allAt(time) {
    return this.tables.vehicles.id.map((_, vehicle) => this.at(vehicle, time));
  }
}

const loadMark = (aboard) => ["empty", "one", "two", "three"][aboard] ?? "more";
