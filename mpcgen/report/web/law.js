// The regions of one time step. A region is {corners, law, cost}: see mpcgen/law/region.py.
// A sweep law has far too many to list, so its two meshes are sliced here as in mpcgen/law/switching.py.

const THINNEST = 1e-6;

function lawRegions(section, step) {
  const { law } = DATA.sections[section];
  return law.power ? switchingRegions(law, step * law.step) : listedRegions(law, law.steps.indexOf(step));
}

function listedRegions({ first_region, first_vertex, vertices, forces, costs }, place) {
  const regions = [];
  for (let i = first_region[place]; i < first_region[place + 1]; i++) {
    const corners = [];
    for (let v = first_vertex[i]; v < first_vertex[i + 1]; v++) corners.push([vertices[2 * v], vertices[2 * v + 1]]);
    regions.push({ corners, law: forces.subarray(3 * i, 3 * i + 3), cost: costs.subarray(6 * i, 6 * i + 6) });
  }
  return regions;
}

/** The polyline [positions, speeds] in which a mesh meets one time to go. */
function sliceMesh(mesh, time) {
  const points = [];
  let [node, edge, before] = [0, 0, null];
  mesh.position.forEach((position, index) => {
    const own = (counts) => counts.subarray(node, node + mesh.node_count[index]);
    const times = Array.from(own(mesh.time_count), (count) => mesh.time_base[index] + mesh.time_unit[index] * count);
    const speeds = Array.from(own(mesh.speed_count), (count) => mesh.speed_base + mesh.speed_unit * count);
    for (let i = 0; before && i < before.times.length + times.length - 1; i++, edge++) {
      const [from, to] = [mesh.left[edge], i - mesh.left[edge]];
      const share = (time - before.times[from]) / (times[to] - before.times[from]);
      const blend = (first, second) => first + share * (second - first);
      if (share > 0 && share < 1) points.push([blend(before.position, position), blend(before.speeds[from], speeds[to])]);
    }
    points.push([position, interpolate(time, times, speeds)]);
    [node, before] = [node + times.length, { position, times, speeds }];
  });
  points.sort((a, b) => a[0] - b[0]);
  return [points.map(([position]) => position), points.map(([, speed]) => speed)];
}

const isDistinct = (at) => (_, i) => i === 0 || at[i] - at[i - 1] > THINNEST;

function union(first, second) {
  const merged = [...first, ...second].sort((a, b) => a - b);
  return merged.filter(isDistinct(merged));
}

/** The brake curve, raised to at least `gap` above the power curve. */
function keptApart(brake, power, gap) {
  const shared = union(power[0], brake[0]);
  const excess = shared.map((at) => interpolate(at, ...brake) - interpolate(at, ...power) - gap);
  const crossings = shared.flatMap((at, i) => (
    excess[i] * excess[i + 1] < 0 ? [at + ((shared[i + 1] - at) * excess[i]) / (excess[i] - excess[i + 1])] : []
  ));
  const positions = union(shared, crossings);
  return [positions, positions.map((at) => Math.max(interpolate(at, ...brake), interpolate(at, ...power) + gap))];
}

/** Without the breakpoints that change no force: those above `ceiling`, or on a level stretch. */
function tidied(curve, ceiling) {
  const [at, speed] = curve.map((values) => values.filter(isDistinct(curve[0])));
  const idle = (i) => (speed[i] >= ceiling && speed[i + 1] >= ceiling) || Math.abs(speed[i + 1] - speed[i]) < THINNEST;
  const needed = (_, i) => !(idle(i - 1) && idle(i));
  return [at.filter(needed), speed.filter(needed)];
}

function switchingRegions(law, time) {
  const { gain, top_speed: top, max_traction: traction, max_brake: braking } = law;
  const sliced = sliceMesh(law.power, time);
  const [powerAt, power] = tidied(sliced, top + traction / gain);
  const [brakeAt, brake] = tidied(keptApart(sliceMesh(law.brake, time), sliced, law.gap), top);
  const [fullPower, fullBrake] = [power.map((v) => v - traction / gain), brake.map((v) => v + braking / gain)];
  const at = union(powerAt, brakeAt);
  const coasting = [at.map((s) => interpolate(s, powerAt, power)), at.map((s) => interpolate(s, brakeAt, brake))];
  return [
    trapezoids(top, powerAt, fullPower.map((v) => Math.min(v, 0)), fullPower, power, 0, traction),
    trapezoids(top, powerAt, fullPower, power, power, gain, 0),
    trapezoids(top, at, ...coasting, at, 0, 0),
    trapezoids(top, brakeAt, brake, fullBrake, brake, gain, 0),
    trapezoids(top, brakeAt, fullBrake, fullBrake.map((v) => Math.max(v, top)), brake, 0, -braking),
  ].flat();
}

/** The regions between two polylines, with the force `offset + gain * (curve - speed)`. */
function trapezoids(top, at, lower, upper, curve, gain, offset) {
  return at.slice(1).flatMap((b, i) => {
    if (Math.min(lower[i], lower[i + 1]) >= top - THINNEST || Math.max(upper[i], upper[i + 1]) <= THINNEST) return [];
    const a = at[i];
    const corners = [[a, lower[i]], [b, lower[i + 1]], [b, upper[i + 1]], [a, upper[i]]];
    const slope = (gain * (curve[i + 1] - curve[i])) / (b - a);
    const law = [slope, -gain, offset + gain * curve[i] - slope * a];
    return [{ corners: clipped(clipped(corners, 0, 1), top, -1), law, cost: null }];
  });
}

/** The part of a convex polygon above (`side` 1) or below (-1) a speed. */
function clipped(corners, speed, side) {
  return corners.flatMap(([s0, v0], i) => {
    const [s1, v1] = corners[(i + 1) % corners.length];
    const kept = side * (v0 - speed) >= 0 && (s0 !== s1 || v0 !== v1) ? [[s0, v0]] : [];
    return (v0 - speed) * (v1 - speed) < 0 ? [...kept, [s0 + ((s1 - s0) * (speed - v0)) / (v1 - v0), speed]] : kept;
  });
}

const forceAt = ({ law }, s, v) => law[0] * s + law[1] * v + law[2];
const costAt = ({ cost: c }, s, v) => (c ? s * (c[0] * s + c[1] * v + c[3]) + v * (c[2] * v + c[4]) + c[5] : 0);

/** The least and greatest speed of a region at a position; the least is the greater if it has none. */
function speedsAt({ corners }, position) {
  let [least, most] = [Infinity, -Infinity];
  corners.forEach(([s0, v0], i) => {
    const [s1, v1] = corners[(i + 1) % corners.length];
    if (s0 === s1 || (position - s0) * (position - s1) > 0) return;
    const speed = v0 + ((v1 - v0) * (position - s0)) / (s1 - s0);
    [least, most] = [Math.min(least, speed), Math.max(most, speed)];
  });
  return [least, most];
}

/** The region that applies in a state: of those that hold it, the cheapest. */
function regionAt(regions, position, speed) {
  const holding = regions.filter((region) => clamp(speed, ...speedsAt(region, position)) === speed);
  return holding.sort((a, b) => costAt(a, position, speed) - costAt(b, position, speed))[0];
}
