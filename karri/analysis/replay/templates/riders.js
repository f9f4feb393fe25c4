// Where each rider is at a moment, and what they are doing.

class Riders {
  constructor(tables, fleet) {
    this.tables = tables;
    this.fleet = fleet;
  }

  /** A rider's walk from the origin (side 0) or to the destination (side 1). */
  walk(rider, side) {
    const { riders, walks, walk_points: points } = this.tables;
    const goal = riders.outcome[rider] === "walk" ? riders.destination : riders.pickup;
    const [from, to] = (side ? [riders.dropoff, riders.destination] : [riders.origin, goal])
      .map((places) => this.fleet.position(places[rider]));
    const line = new Line(from.x, from.y), [first, end] = part(walks.first_point, 2 * rider + side, points);
    for (let k = first; k < end; k++) line.add(points.x[k], points.y[k]);
    line.add(to.x, to.y);
    return line;
  }

  /** The rider's `mark`, with a position unless they are in a vehicle. Null if they are not about. */
  at(rider, time) {
    const { riders } = this.tables, outcome = riders.outcome[rider], ends = riders.ends[rider];
    if (time < riders.booked[rider]) return null;
    if (time >= ends) {
      const age = (time - ends) / settings.linger;
      if (outcome === "ride" || outcome === "walk" || age >= 1) return null;
      const { x, y } = outcome === "rejected" ? this.origin(rider) : this.beforeBoarding(rider, ends);
      return { x, y, rider, mark: outcome, opacity: 1 - age * age };
    }
    if (time < riders.time[rider]) {
      const isSoon = riders.time[rider] - time <= settings.linger;
      return isSoon ? { ...this.origin(rider), rider, mark: "booked" } : null;
    }
    if (outcome === "walk") return this.walking(rider, 0, riders.time[rider], ends, time, "onFoot");
    if (outcome === "cancelled" || time < riders.boards[rider]) return this.beforeBoarding(rider, time);
    if (time < riders.alights[rider]) return { rider, mark: "riding" };
    return this.walking(rider, 1, riders.alights[rider], ends, time, "walking");
  }

  origin(rider) {
    return this.fleet.position(this.tables.riders.origin[rider]);
  }

  beforeBoarding(rider, time) {
    const { riders } = this.tables, [leaves, arrives] = [riders.time[rider], riders.at_pickup[rider]];
    if (time < leaves) return this.origin(rider);
    if (time < arrives) return this.walking(rider, 0, leaves, arrives, time, "walking");
    return { ...this.fleet.position(riders.pickup[rider]), rider, mark: "waiting" };
  }

  walking(rider, side, leaves, arrives, time, mark) {
    const line = this.walk(rider, side), { x, y, next } = line.at((time - leaves) / (arrives - leaves));
    return { x, y, next, line, rider, mark };
  }

  /** Those who are about, and how many were rejected or cancelled since the replay began. */
  allAt(time) {
    const { riders } = this.tables, about = [], soFar = { rejected: 0, cancelled: 0 };
    const last = lastUpTo(riders.appears, time + settings.linger);
    for (let rider = 0; rider <= last; rider++) {
      const ends = riders.ends[rider], outcome = riders.outcome[rider];
      if (settings.start <= ends && ends <= time && outcome in soFar) soFar[outcome]++;
      const state = time < ends + settings.linger && this.at(rider, time);
      if (state) about.push(state);
    }
    return { about, soFar };
  }
}
