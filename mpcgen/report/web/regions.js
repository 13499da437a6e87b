// The regions of the chosen section and time step, with the simulated train among them.

// Full brake, no force and full traction, as in the legend's ramp.
const FORCE_COLOURS = [[104, 170, 212], [246, 248, 243], [240, 164, 104]];
const SHADES = 127;
const PALETTE = new Uint32Array(Uint8ClampedArray.from({ length: 4 * (2 * SHADES + 1) }, (_, i) => (
  i % 4 === 3 ? 255 : interpolate(i >> 2, [0, SHADES, 2 * SHADES], FORCE_COLOURS.map((colour) => colour[i % 4]))
)).buffer);

function startRegions() {
  const [choice, slider, zoom] = ["regions-section", "regions-step", "regions-zoom"].map(byId);
  const index = () => Number(choice?.value ?? 0);
  // The slider runs forwards in time, so its places count the steps to go downwards.
  const enterSection = () => {
    const { law, trip_time: tripTime } = DATA.sections[index()];
    slider.max = law.steps.length - 1;
    slider.value = slider.max - Math.max(law.steps.findLastIndex((step) => step * law.step <= 0.6 * tripTime), 0);
  };
  choice?.addEventListener("input", enterSection);
  enterSection();
  keepDrawn(() => drawRegions(index(), slider.max - slider.value, zoom.checked), [choice, slider, zoom]);
}

function drawRegions(index, place, zoomed) {
  const section = DATA.sections[index];
  const { law, drive } = section;
  const regions = lawRegions(index, law.steps[place]);
  const train = law.train?.map((values) => values[place]);
  const [positions, speeds] = zoomed ? closeView(section, regions, train) : [[0, section.length], [0, law.top_speed]];
  const host = byId("regions-chart");
  const chart = new Chart(
    host,
    clamp(0.42 * chartWidth(host), 300, 440),
    { domain: positions, label: "position from the departure stop, m" },
    { domain: speeds.map((speed) => speed * KMH), label: "speed, km/h" },
  );
  host.prepend(paintRegions(chart, regions, law));
  const inKmh = ([xs, ys]) => [[xs, ys.map((speed) => speed * KMH)]];
  chart.lines(inKmh(section.envelope), "guarded", speeds[1] * KMH);
  chart.lines(inKmh(section.envelope), "envelope");
  if (drive) chart.lines(inKmh([drive.position, drive.speed]), "course");
  if (train) {
    const [cx, cy] = [chart.x(clamp(train[0], ...positions)), chart.y(train[1] * KMH)];
    addSvg(chart.svg, "circle", { class: "train", cx, cy, r: 6.5 });
  }
  describeStep(chart, law, law.steps[place], regions, train);
}

/** The box around a listed law's regions, or the stretch of track around the train. */
function closeView({ law, length }, regions, train) {
  if (law.power || !regions.length) {
    const start = clamp((train?.[0] ?? 0) - 0.06 * length, 0, 0.88 * length);
    return [[start, start + 0.12 * length], [0, law.top_speed]];
  }
  const points = [...regions.flatMap(({ corners }) => corners), ...(train ? [train] : [])];
  return [0, 1].map((axis) => padded(extent([points.map((point) => point[axis])]), 0.04));
}

function describeStep(chart, law, step, regions, train) {
  const words = `${Number((step * law.step).toFixed(2))} s to go: step ${step}, ${regions.length} region${regions.length === 1 ? "" : "s"}`;
  byId("regions-time").textContent = words;
  byId("regions-step").setAttribute("aria-valuetext", words);
  byId("regions-brake").textContent = fixed(-law.max_brake / 1000);
  byId("regions-traction").textContent = `${fixed(law.max_traction / 1000)} kN`;
  const read = (who, position, speed) => {
    const region = regionAt(regions, position, speed);
    const finding = region ? `the law gives ${fixed(forceAt(region, position, speed) / 1000, 1)}\u00a0kN` : "no region";
    byId("regions-reading").textContent = `${who} at ${fixed(position)} m and ${fixed(speed * KMH, 1)} km/h: ${finding}`;
  };
  const rest = () => (train ? read("Train", ...train) : byId("regions-reading").replaceChildren());
  chart.follow((position, speed) => read("Pointer", position, speed / KMH), rest);
  rest();
}

/** A canvas that lies under the chart's plotting area. */
function paintRegions(chart, regions, law) {
  const [width, height] = [chart.right - chart.left, chart.bottom - chart.top];
  const ratio = printing ? 2 : clamp(devicePixelRatio, 1, 2);
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  Object.assign(canvas.style, {
    left: `${(100 * chart.left) / chart.width}%`,
    top: `${(100 * chart.top) / chart.height}%`,
    width: `${(100 * width) / chart.width}%`,
    height: `${(100 * height) / chart.height}%`,
  });
  const x = linearScale([chart.left, chart.right].map(chart.x.invert), [0, canvas.width]);
  const y = linearScale([chart.top, chart.bottom].map((pixel) => chart.y.invert(pixel) / KMH), [0, canvas.height]);
  const context = canvas.getContext("2d");
  const image = context.createImageData(canvas.width, canvas.height);
  fillForces(image, regions, law, x, y);
  context.putImageData(image, 0, 0);
  outlineRegions(context, regions, x, y, ratio);
  return canvas;
}

/** Pixel by pixel, because the force varies within a region and the cheapest of overlapping ones applies. */
function fillForces({ data, width, height }, regions, law, x, y) {
  const pixels = new Uint32Array(data.buffer);
  const cheapest = new Float64Array(width * height).fill(Infinity);
  const speeds = Float64Array.from({ length: height }, (_, row) => y.invert(row + 0.5));
  for (const region of regions) {
    const [left, right] = extent([region.corners.map(([position]) => clamp(Math.round(x(position)), 0, width))]);
    for (let column = left; column < right; column++) {
      const position = x.invert(column + 0.5);
      const [bottom, top] = speedsAt(region, position).map((speed) => clamp(Math.round(y(speed)), 0, height));
      for (let row = top; row < bottom; row++) {
        const cost = costAt(region, position, speeds[row]);
        if (cost >= cheapest[column * height + row]) continue;
        const force = forceAt(region, position, speeds[row]);
        const share = clamp(force / (force > 0 ? law.max_traction : law.max_brake), -1, 1);
        cheapest[column * height + row] = cost;
        pixels[row * width + column] = PALETTE[Math.round(SHADES * (1 + share))];
      }
    }
  }
}

function outlineRegions(context, regions, x, y, ratio) {
  const visible = regions.filter(({ corners }) => (
    corners.some(([position]) => x(position) >= 0) && corners.some(([position]) => x(position) <= context.canvas.width)
  ));
  // Thousands of borders at full strength would hide the colours.
  const strength = clamp((0.05 * context.canvas.width) / ratio / visible.length, 0.02, 0.4);
  for (const { corners } of visible) {
    const isSegment = corners.length === 2;
    context.strokeStyle = `rgba(20, 35, 50, ${isSegment ? 1 : strength})`;
    context.lineWidth = ratio * (isSegment ? 2.5 : 0.8);
    context.beginPath();
    for (const [position, speed] of corners) context.lineTo(x(position), y(speed));
    context.closePath();
    context.stroke();
  }
}
