// Speed, gradient and force against chainage, for the whole journey or a part of it.

function drawJourney() {
  const chosen = byId("journey-section")?.selectedOptions[0].dataset ?? {};
  const sections = chosen.section ? [DATA.sections[chosen.section]] : DATA.sections;
  const [first, last] = [sections[0], sections.at(-1)];
  const unit = Math.abs(last.origin - first.origin) + last.length > 3000 ? 1000 : 1;
  const chainage = (section, position) => (section.origin + DATA.direction * position) / unit;
  const domain = [chainage(first, Number(chosen.start ?? 0)), chainage(last, Number(chosen.end ?? last.length))];
  const along = (pick, factor) => sections.flatMap((section) => pick(section).map(([xs, ys]) => [
    Array.from(xs, (x) => chainage(section, x)),
    Array.from(ys, (y) => y * factor),
  ]));
  const stops = sections.flatMap((section) => [
    [chainage(section, 0), section.stops[0]],
    [chainage(section, section.length), section.stops[1]],
  ]).filter(([at]) => (at - domain[0]) * (at - domain[1]) < 1e-9);
  const axis = { domain, label: `chainage, ${unit === 1 ? "m" : "km"}` };
  const notched = first.drive?.notch;
  const charts = [
    drawSpeed(along, { domain }, stops),
    drawGradient(along, first.drive ? { domain } : axis),
    ...(first.drive ? [drawForce(along, notched ? { domain } : axis)] : []),
    ...(notched ? [drawNotch(along, axis)] : []),
  ];
  const zones = sections.flatMap((section) => section.supply.map(
    ([from, to, words]) => [[chainage(section, from), chainage(section, to)], words],
  ));
  for (const chart of charts) {
    const height = [chart.top, chart.bottom].map(chart.y.invert);
    for (const [ends, words] of zones) chart.box(ends, height, "supply", words);
  }
  if (first.drive) followJourney(charts, sections, unit);
}

function drawSpeed(along, xAxis, stops) {
  const host = byId("speed-chart");
  const limits = along((section) => [section.limit], KMH);
  const speeds = along(({ drive }) => (drive ? [[drive.position, drive.speed]] : []), KMH);
  const top = extent([...limits, ...speeds].map(([, values]) => values))[1];
  const named = stops.some(([, name]) => name);
  const yAxis = { domain: [0, 1.08 * top], label: "speed, km/h" };
  const chart = new Chart(host, named ? 300 : 280, xAxis, yAxis, { top: named ? 54 : 24, bottom: 8 });
  nameStops(chart, stops);
  chart.lines(speeds, "speed-area", 0);
  chart.lines(along(({ envelope }) => (envelope ? [envelope] : []), KMH), "envelope");
  chart.lines(limits, "limit");
  chart.lines(along((section) => section.restrictions, KMH), "restriction");
  chart.lines(speeds, "speed");
  return chart;
}

/** In two rows, leaving out the names for which there is no room. The ends of the line come first. */
function nameStops(chart, stops) {
  const rows = [[], []];
  for (const [at, name] of [...stops.slice(-1), ...stops]) {
    const [x, text] = [chart.x(at), shortened(name, 22)];
    const half = (LETTER_WIDTH * [...text].length) / 2;
    const centre = clamp(x, half, chart.width - half);
    const row = rows.findIndex((taken) => taken.every(([other, room]) => Math.abs(centre - other) > room + half + 6));
    if (!name || row < 0 || rows.flat().some(([other]) => Math.abs(centre - other) < half)) continue;
    rows[row].push([centre, half]);
    chart.text(centre, chart.top - 9 - 15 * row, text, "middle", "stop");
    addSvg(chart.svg, "path", { class: "axis", d: `M${x} ${chart.top - 5}V${chart.top}` });
  }
}

function drawGradient(along, xAxis) {
  const slopes = along((section) => [section.gradient], 1000);
  const [least, most] = extent([[-1, 1], ...slopes.map(([, values]) => values)]);
  const ticks = [...new Set([least, most].map((end) => (Math.abs(end) > 1 ? Math.round(end) : 0)))];
  const yAxis = {
    domain: [least - 0.08 * (most - least), most + 0.08 * (most - least)],
    label: "gradient, ‰ uphill",
    ticks: ticks.map((tick) => [tick, fixed(tick)]),
  };
  const bottom = xAxis.label ? MARGINS.bottom : 8;
  const chart = new Chart(byId("gradient-chart"), 70 + bottom, xAxis, yAxis, { bottom });
  chart.lines(slopes, "gradient", 0);
  return chart;
}

function drawForce(along, xAxis) {
  const forces = along(({ drive }) => [[drive.position, drive.force]], 1e-3);
  const domain = extent([[-1, 1], ...forces.map(([, values]) => values)]).map((end) => 1.1 * end);
  const bottom = xAxis.label ? MARGINS.bottom : 8;
  const yAxis = { domain, label: "force at the wheel, kN" };
  const chart = new Chart(byId("force-chart"), 182 + bottom, xAxis, yAxis, { bottom });
  chart.lines(forces.map(([xs, ys]) => [xs, ys.map((y) => Math.max(y, 0))]), "traction", 0);
  chart.lines(forces.map(([xs, ys]) => [xs, ys.map((y) => Math.min(y, 0))]), "braking", 0);
  chart.lines(along(({ drive }) => (drive.friction ? [[drive.position, drive.friction]] : []), 1e-3), "friction", 0);
  chart.lines(forces, "force");
  return chart;
}

function drawNotch(along, xAxis) {
  const notches = along(({ drive }) => [[drive.position, drive.notch]], 1);
  const ends = extent([[-1, 1], ...notches.map(([, values]) => values)]);
  const ticks = [ends[0], 0, ends[1]].map((tick) => [tick, fixed(tick)]);
  const yAxis = { domain: ends.map((end) => 1.15 * end), label: "notch", ticks };
  const chart = new Chart(byId("notch-chart"), 140, xAxis, yAxis);
  const stepped = ([xs, ys]) => [xs.flatMap((x) => [x, x]).slice(1), ys.flatMap((y) => [y, y]).slice(0, -1)];
  chart.lines(notches.map(stepped), "notch");
  return chart;
}

function followJourney(charts, sections, unit) {
  let cursors = [];
  const leave = () => {
    for (const cursor of cursors) cursor.remove();
    byId("journey-reading").textContent = "";
  };
  const show = (x) => {
    const within = (section) => (x * unit - section.origin) * DATA.direction;
    const section = sections.findLast((candidate) => within(candidate) >= 0) ?? sections[0];
    const [at, { position, speed, force, friction, notch }] = [within(section), section.drive];
    leave();
    cursors = charts.map((chart) => chart.upright(x, "cursor"));
    byId("journey-reading").textContent = [
      `${fixed(x * unit)} m`,
      `${fixed(KMH * interpolate(at, position, speed), 1)} km/h`,
      `limit ${fixed(KMH * interpolate(at, ...section.limit))} km/h`,
      `${fixed(1000 * interpolate(at, ...section.gradient), 1)} ‰`,
      `${fixed(interpolate(at, position, force) / 1000)} kN`,
      ...(friction ? [`friction ${fixed(-interpolate(at, position, friction) / 1000)} kN`] : []),
      ...(notch ? [`notch ${fixed(interpolate(at, position, notch))}`] : []),
      ...section.supply.filter(([from, to]) => from <= at && at < to).map(([, , words]) => words),
    ].join(" · ");
  };
  for (const chart of charts) chart.follow(show, leave);
}
