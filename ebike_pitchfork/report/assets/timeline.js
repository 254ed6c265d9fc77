// The rides against time: one Plotly figure, laid under the legends' grid.
// Plotly is handed only what the screen can show, and that is worked out anew for each view.

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#57606a" };
const AXIS = { type: "linear", gridcolor: "#e6e9ec", linecolor: "#9aa2ab", zeroline: false };
const NARROWEST = 1; // s
const suffix = (index) => (index ? index + 1 : "");

class Timeline {
  constructor(root, plots, onView) {
    Object.assign(this, { root, plots, onView, rides: plots.rides });
    root.style.setProperty("--rides", this.rides.length);
    this.figure = add(root, "div", "figure");
    const toggle = (line) => {
      line.shown = !line.shown;
      this.show(this.from, this.to);
    };
    this.legends = this.rides.map((ride) => new Legends(root, ride, plots, toggle));
  }

  get length() {
    return Math.max(NARROWEST, ...this.rides.map((ride) => ride.length));
  }

  /** Folds or unfolds the stops, keeping the same part of the ride in view. */
  fold(folded) {
    const longest = this.rides.reduce((a, b) => (b.length > a.length ? b : a));
    const whole = !(this.to - this.from < this.length);
    const times = whole ? [0, Infinity] : [this.from, this.to].map(longest.timeAt);
    for (const ride of this.rides) ride.fold(folded ? this.plots.folded : Infinity);
    return this.show(...times.map(longest.placeOf));
  }

  /** By a factor of the view's width, about the point that lies `share` of the way across. */
  zoom(factor, share = 0.5) {
    const width = this.to - this.from;
    const wanted = Math.max(width * factor, NARROWEST);
    const from = this.from + (width - wanted) * share;
    return this.show(from, from + wanted);
  }

  pan(widths) {
    const shift = (this.to - this.from) * widths;
    return this.show(this.from + shift, this.to + shift);
  }

  /** Resolves once it is drawn. Requests within one frame are drawn once. */
  show(from, to) {
    const width = Math.min(Math.max(to - from, NARROWEST), this.length);
    this.from = Math.min(Math.max(from, 0), this.length - width);
    this.to = this.from + width;
    this.root.ariaBusy = "true";
    return (this.drawn ??= new Promise(requestAnimationFrame).then(async () => {
      this.drawn = null;
      await this.draw();
      this.root.ariaBusy = String(Boolean(this.drawn));
    }));
  }

  listen() {
    this.figure.on("plotly_relayout", (change) => {
      const key = Object.keys(change).find((key) => /^xaxis\d*\.range\[[01]\]$/.test(key));
      const range = key && this.figure.layout[key.split(".")[0]].range;
      if (range) this.show(...range);
    });
    this.figure.on("plotly_doubleclick", () => this.show(0, Infinity));
    for (const name of ["pointermove", "pointerdown"]) {
      this.root.addEventListener(name, (event) => this.point(this.shareAt(event)));
    }
    this.root.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.point(null);
    });
    const wheel = (event) => {
      const share = this.shareAt(event);
      // A bare wheel scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
      if (share === null || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.zoom(Math.exp(Math.max(-40, Math.min(event.deltaY, 40)) / 100), share);
    };
    this.root.addEventListener("wheel", wheel, { passive: false, capture: true });
    addEventListener("resize", () => this.show(this.from, this.to));
  }

  /** How far across its ride's plots the pointer is; null beside them. */
  shareAt({ clientX }) {
    const boxes = this.legends.map((legends) => legends.foot.getBoundingClientRect());
    const box = boxes.find(({ left, right }) => left <= clientX && clientX <= right);
    return box ? (clientX - box.left) / box.width : null;
  }

  point(share) {
    this.share = share;
    const place = share === null ? null : this.from + share * (this.to - this.from);
    for (const legends of this.legends) legends.point(place, share, this.pixel);
  }

  async draw() {
    const { from, to } = this;
    const frame = this.root.getBoundingClientRect();
    this.domain = (element) => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      return {
        x: [left, right].map((x) => (x - frame.left) / frame.width),
        y: [bottom, top].map((y) => (frame.bottom - y) / frame.height),
      };
    };
    this.pixel = (to - from) / this.legends[0].foot.clientWidth;
    const layout = {
      ...{ width: frame.width, height: frame.height, margin: { l: 0, r: 0, t: 0, b: 0 } },
      ...{ font: FONT, showlegend: false, hovermode: false, shapes: [], annotations: [] },
    };
    this.layYAxes(layout);
    const means = this.rides.map((ride) => {
      const crowded = ride.period > 0 && ride.period < this.pixel;
      return crowded ? roundSeconds(3 * this.pixel) : 0;
    });
    const traces = this.rides.flatMap((ride, index) => {
      // Half a view more on each side, for a drag to pull in.
      const reach = [from - (to - from) / 2, to + (to - from) / 2];
      const buckets = ride.buckets(...reach, means[index] || this.pixel / 2);
      this.layXAxis(layout, index, reach);
      this.layShapes(layout, index, ride.buckets(...reach, this.pixel));
      return this.traces(layout, index, buckets);
    });
    for (const { range } of this.plots.panels.map((_, row) => layout[`yaxis${suffix(row)}`])) {
      range[0] -= 0.015 * range[1]; // or half of a line along zero is cut off
    }
    const config = { displayModeBar: false, doubleClick: false, showTips: false };
    await Plotly.react(this.figure, traces, layout, { ...config, showAxisRangeEntryBoxes: false });
    this.point(this.share ?? null);
    await this.onView(from, to, Math.max(...means));
  }

  layYAxes(layout) {
    const { slots, lanes } = this.legends[0];
    this.plots.panels.forEach(({ label, unit, top }, row) => {
      const text = label && unit ? `${label} (${unit})` : label || unit;
      layout[`yaxis${suffix(row)}`] = {
        ...AXIS,
        ...{ domain: this.domain(slots[row]).y, range: [0, top ?? 1], fixedrange: true, nticks: 5 },
        ...{ anchor: "x", ticklabelstandoff: 4 },
      };
      const [low, high] = this.domain(slots[row]).y;
      layout.annotations.push({
        ...{ text, textangle: -90, showarrow: false, xref: "paper", yref: "paper" },
        ...{ x: 0, y: (low + high) / 2, xanchor: "left", yanchor: "middle" },
      });
    });
    if (lanes.length) {
      const domain = [this.domain(lanes.at(-1).slot).y[0], this.domain(lanes[0].label).y[1]];
      layout[`yaxis${suffix(slots.length)}`] = { domain, visible: false, fixedrange: true };
    }
  }

  layXAxis(layout, index, reach) {
    const [ride, { slots, lanes, foot }] = [this.rides[index], this.legends[index]];
    const lowest = slots.length - (lanes.length ? 0 : 1);
    layout[`xaxis${suffix(index)}`] = {
      ...AXIS,
      ...ticks(ride, ...reach, this.pixel),
      ...{ domain: this.domain(foot).x, range: [this.from, this.to], anchor: `y${suffix(lowest)}` },
      ...{ ticks: "outside", tickcolor: AXIS.linecolor, tickangle: 0, showline: true },
      ...(index && { matches: "x" }),
    };
    for (const label of stopLabels(ride, this.from, this.to, this.pixel)) {
      layout.annotations.push({
        ...{ ...label, xref: `x${suffix(index)}`, yref: "paper", y: this.domain(foot).y[1] },
        ...{ yanchor: "top", yshift: -24, showarrow: false, bgcolor: "#e6e9ec" },
      });
    }
  }

  /** The competitive spells, the cuts and limits, the stops, and an experiment's steps. */
  layShapes(layout, index, buckets) {
    const [ride, { slots, lanes }] = [this.rides[index], this.legends[index]];
    const { colours, panels, competitive } = this.plots;
    const shade = (stretches, elements, fillcolor, opacity) => {
      const boxes = elements.flatMap((element) => {
        const [low, high] = this.domain(element).y;
        return stretches.map(([from, to]) => {
          const right = Math.max(to, from + this.pixel); // the briefest event still shows
          return `M${from},${low}L${right},${low}L${right},${high}L${from},${high}Z`;
        });
      });
      if (!boxes.length) return;
      layout.shapes.push({
        ...{ type: "path", path: boxes.join(""), xref: `x${suffix(index)}`, yref: "paper" },
        ...{ fillcolor, opacity, fillrule: "nonzero", line: { width: 0 }, layer: "below" },
      });
    };
    const spells = ride.stretches("mode", competitive, buckets);
    const shaded = slots.filter((_, row) => panels[row].shaded);
    shade(spells.ever, shaded, colours.competitive, 0.09);
    shade(spells.mostly, shaded, colours.competitive, 0.18);
    for (const { column, code, slot } of lanes) {
      const { ever, mostly } = ride.stretches(column, code, buckets);
      shade(ever, [slot], colours[column], 0.35);
      shade(mostly, [slot], colours[column], 0.9);
    }
    const stops = ride.stops.map((stop) => stop.map(ride.placeOf));
    shade(stops, slots, colours.stop, 0.35);
    const steps = ride.steps.map(([number, time]) => [number, ride.placeOf(time)]);
    shade(steps.map(([, place]) => [place, place]), slots, colours.stop, 0.9);
    for (const [number, x] of steps.filter(([, x]) => this.from <= x && x < this.to)) {
      layout.annotations.push({
        ...{ text: `<b>${number}</b>`, showarrow: false, x, xref: `x${suffix(index)}`, xanchor: "left" },
        ...{ y: this.domain(slots[0]).y[0], yref: "paper", yanchor: "bottom" },
      });
    }
  }

  /** A line of means and a band of extremes for each column. It widens the scales to fit them. */
  traces(layout, index, buckets) {
    const ride = this.rides[index];
    const rows = this.plots.panels.map((panel, row) => {
      const { range } = layout[`yaxis${suffix(row)}`];
      const lines = panel.lines.filter((line) => line.shown && ride.columns[line.column]);
      const drawn = lines.map((line) => ({ line, runs: ride.runs(line.column, buckets) }));
      for (const { place, low, high } of panel.top ? [] : drawn.flatMap(({ runs }) => runs.flat())) {
        if (place < this.from - ride.period || place > this.to + ride.period) continue;
        [range[0], range[1]] = [Math.min(range[0], low * 1.05), Math.max(range[1], high * 1.05)];
      }
      const dots = ride.period > 12 * this.pixel;
      return [...drawn.map(band), ...drawn.map((each) => curve(each, dots)), ...drawn.map(lone)];
    });
    if (this.plots.reasons.length) rows.push([]);
    // Plotly leaves out a plot that has no trace.
    return rows.flatMap((traces, row) =>
      [{ x: [], y: [] }, ...traces.filter(Boolean)].map((trace) => ({
        ...{ ...trace, xaxis: `x${suffix(index)}`, yaxis: `y${suffix(row)}` },
      })),
    );
  }
}

function curve({ line, runs }, dots) {
  const points = runs.flatMap((run) => [...run, null]);
  return {
    name: line.column,
    x: points.map((point) => point?.place ?? null),
    y: points.map((point) => point?.mean ?? null),
    mode: dots && line.dash === "solid" ? "lines+markers" : "lines",
    line: { color: line.colour, width: 1.4, dash: line.dash === "dash" ? "6px,4px" : line.dash },
    marker: { size: 4 },
  };
}

/** Values with no neighbour, which no line can show. */
function lone({ line, runs }) {
  const points = runs.filter((run) => run.length === 1).flat();
  const [x, y] = [points.map(({ place }) => place), points.map(({ mean }) => mean)];
  const marker = { size: 3, color: line.colour };
  return x.length ? { name: `${line.column} alone`, x, y, mode: "markers", marker } : null;
}

function band({ line, runs }) {
  const [x, y] = [[], []];
  for (const run of runs.filter((run) => run.some(({ low, high }) => high > low))) {
    const back = [...run].reverse();
    x.push(...run.map(({ place }) => place), ...back.map(({ place }) => place), null);
    y.push(...run.map(({ high }) => high), ...back.map(({ low }) => low), null);
  }
  const fill = { fill: "toself", fillcolor: `${line.colour}24` };
  // The edge shows a lone bucket's range, which has no area.
  const edge = { mode: "lines", line: { color: `${line.colour}24`, width: 0.7 } };
  return x.length ? { name: `${line.column} range`, x, y, ...fill, ...edge } : null;
}
