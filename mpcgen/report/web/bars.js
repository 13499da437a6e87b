// Energy against the baselines, and the distributions of a campaign.

const padded = ([least, most], share) => {
  const room = share * (most - least || Math.abs(most) || 1);
  return [least - room, most + room];
};

function drawEnergy() {
  const ways = DATA.energy.filter(({ total }) => total !== null);
  const [least, most] = extent([[0], ways.map(({ total }) => total)]);
  const xAxis = { domain: [least, most + 0.02 * (most - least || 1)], label: "net energy of the journey, kWh" };
  const yAxis = { domain: [ways.length - 0.5, -0.5], ticks: ways.map(({ name }, row) => [row + 0.17, name]) };
  const margins = { left: 108, right: 14, top: 4 };
  const chart = new Chart(byId("energy-chart"), 42 + 42 * ways.length, xAxis, yAxis, margins);
  const digits = Math.max(-least, most) < 20 ? 2 : 1;
  ways.forEach(({ kind, total, saving }, row) => {
    chart.box([0, total], [row - 0.05, row + 0.4], kind);
    const percent = `${fixed(Math.abs(saving), 1)}%`;
    const saved = saving === null ? "" : `; the controller ${saving < 0 ? `uses ${percent} more` : `saves ${percent}`}`;
    chart.text(chart.left + 2, chart.y(row - 0.14), `${fixed(total, digits)} kWh${saved}`, "start", "value");
  });
  if (byId("section-energy-chart")) drawSectionEnergy();
}

function drawSectionEnergy() {
  const values = DATA.energy.map(({ sections }) => sections.filter((value) => value !== null));
  const [least, most] = extent([[0], ...values]);
  const xAxis = { domain: [-0.6, DATA.sections.length - 0.4], label: "section", leastStep: 1 };
  const yAxis = { domain: [1.05 * least, 1.05 * most || 1], label: "net energy, kWh" };
  const chart = new Chart(byId("section-energy-chart"), 210, xAxis, yAxis);
  const ways = DATA.energy.filter((_, way) => values[way].length);
  const pitch = 0.8 / ways.length;
  ways.forEach(({ name, kind, sections }, place) => {
    sections.forEach((value, index) => {
      const left = index - 0.4 + pitch * place;
      if (value === null) return;
      chart.box([left, left + 0.95 * pitch], [0, value], kind, `${DATA.sections[index].name}: ${name} ${fixed(value, 2)} kWh`);
    });
  });
}

function drawCampaign() {
  const distributions = DATA.campaign[byId("campaign-fault")?.selectedIndex ?? 0];
  for (const figure of document.querySelectorAll("[data-figure]")) {
    const [host, caption] = [figure.querySelector(".chart"), figure.querySelector(".range")];
    const distribution = distributions[figure.dataset.figure];
    if (distribution) {
      const digits = clamp(1 - Math.floor(Math.log10(distribution.most - distribution.least)), 1, 3);
      const [least, median, most] = ["least", "median", "most"].map((key) => fixed(distribution[key], digits));
      caption.textContent = `${least} to ${most}, median ${median}`;
      drawHistogram(host, distribution);
    } else {
      caption.textContent = "No run got far enough to measure this.";
      host.replaceChildren();
    }
  }
}

/** A few runs need fewer bins than many, to show a shape. */
function mergedBins(edges, counts) {
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const size = [3, 2, 1].find((n) => n === 1 || (counts.length % n === 0 && counts.length / n >= Math.sqrt(sum(counts))));
  const merged = Array.from({ length: counts.length / size }, (_, bin) => sum(counts.slice(size * bin, size * (bin + 1))));
  return [edges.filter((_, i) => i % size === 0), merged];
}

function drawHistogram(host, { bin_edges: allEdges, counts: allCounts, marks }) {
  const [edges, counts] = mergedBins(allEdges, allCounts);
  // A limit far from all runs would squeeze them into one line.
  const spread = edges.at(-1) - edges[0];
  const near = marks.filter((mark) => Math.abs(mark - clamp(mark, edges[0], edges.at(-1))) < 5 * spread);
  const xAxis = { domain: padded(extent([edges, near]), 0.06), label: host.dataset.unit };
  const yAxis = { domain: [0, 1.05 * Math.max(...counts)], label: "runs", leastStep: 1 };
  const chart = new Chart(host, 160, xAxis, yAxis, { left: 14 + LETTER_WIDTH * String(Math.max(...counts)).length });
  counts.forEach((count, bin) => {
    if (count) chart.box([edges[bin], edges[bin + 1]], [0, count], "law", `${count} runs`);
  });
  for (const mark of near) chart.upright(mark, "limit");
}
