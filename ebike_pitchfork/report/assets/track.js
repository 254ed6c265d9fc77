// Where each ride went: all of it in grey, and the part in the timeline's view in colour.

const KM_PER_DEGREE = 111.195;
const MOST_DOTS = 1500;

class Track {
  constructor(parent, ride, titled) {
    const { latitude, longitude } = ride.columns;
    const fixes = [...latitude.keys()].filter((i) => Number.isFinite(latitude[i] + longitude[i]));
    const [north, east] = [latitude[fixes[0]], longitude[fixes[0]]];
    const narrowing = Math.cos((north * Math.PI) / 180);
    this.x = longitude.map((value) => (((value - east + 540) % 360) - 180) * narrowing * KM_PER_DEGREE);
    this.y = latitude.map((value) => (value - north) * KM_PER_DEGREE);
    Object.assign(this, { ride, fixes });
    const box = add(parent, "div");
    if (titled) add(box, "b", "", ride.title);
    this.figure = add(box, "div", "map");
    this.part = add(box, "p");
    this.outline = this.groups(fixes, 0).map(([first]) => first);
  }

  /** Runs of fixes that lie close together, few enough to draw. A wait is one run. */
  groups(fixes, least) {
    const { x, y } = this;
    for (let spacing = Math.max(least, 0.002); ; spacing *= 1.5) {
      const groups = [];
      for (const i of fixes) {
        const first = groups.at(-1)?.[0];
        if ((x[i] - x[first]) ** 2 + (y[i] - y[first]) ** 2 < spacing ** 2) groups.at(-1).push(i);
        else if (groups.push([i]) > MOST_DOTS) break;
      }
      if (groups.length <= MOST_DOTS) return groups;
    }
  }

  /** About the kilometres in one pixel. */
  get pixel() {
    const extent = (values, axis) => {
      const { autorange = true, range } = this.figure.layout?.[axis] ?? {};
      const shown = autorange ? this.outline.map((i) => values[i]) : range;
      return Math.max(...shown) - Math.min(...shown);
    };
    const { clientWidth, clientHeight } = this.figure;
    return Math.max(extent(this.x, "xaxis") / clientWidth, extent(this.y, "yaxis") / clientHeight);
  }

  /** A function from a sample to the value that colours it. */
  reader({ columns, factor }) {
    const factors = columns.map((name) => this.ride.columns[name] ?? []);
    return (i) => factors.reduce((product, column) => product * column[i], factor);
  }

  /** A dot for each run between two places of the timeline, with its mean value. */
  dots(from, to, colour) {
    const { ride } = this;
    const inside = (value, axis) => {
      const { autorange, range } = this.figure.layout?.[axis] ?? { autorange: true };
      return autorange || (range[0] <= value && value <= range[1]);
    };
    const [first, end] = [firstFrom(ride.places, from), firstFrom(ride.places, to + 1e-6)];
    const valueAt = this.reader(colour);
    const fixes = this.fixes
      .slice(firstFrom(this.fixes, first), firstFrom(this.fixes, end))
      .filter((i) => Number.isFinite(valueAt(i)));
    const share = fixes.length / (end - first);
    const words = `The colours count ${Math.round(100 * share)}% of the samples in view.`;
    this.part.textContent = share < 0.995 ? `${words} The rest lack a position or a value.` : "";
    const seen = fixes.filter((i) => inside(this.x[i], "xaxis") && inside(this.y[i], "yaxis"));
    // Dots any closer would hide each other.
    return this.groups(seen, 5 * this.pixel).map((group) => ({
      sample: group[0],
      value: group.reduce((sum, i) => sum + valueAt(i), 0) / group.length,
    }));
  }

  draw(dots, { unit }, [cmin, cmax]) {
    const { time, latitude, longitude } = this.ride.columns;
    const at = (samples) => ({ x: samples.map((i) => this.x[i]), y: samples.map((i) => this.y[i]) });
    // Highest last, so that a second pass along a road does not hide the first one's peak.
    dots.sort((a, b) => a.value - b.value);
    const traces = [
      { ...at(this.outline), mode: "lines", line: { color: "#c3c9cf" }, hoverinfo: "skip" },
      {
        ...at(dots.map(({ sample }) => sample)),
        ...{ name: "dots", mode: "markers", hoverinfo: "text" },
        customdata: dots.map(({ sample }) => time[sample]),
        text: dots.map(({ sample, value }) => {
          const where = [latitude, longitude].map((column) => column[sample].toFixed(5)).join(", ");
          return `${Number(value.toPrecision(3))} ${unit}<br>${clock(time[sample])}<br>${where}`;
        }),
        marker: {
          ...{ color: dots.map(({ value }) => value), cmin, cmax, size: 7, colorscale: "Viridis" },
          ...{ reversescale: true, colorbar: { title: { text: unit }, thickness: 12, outlinewidth: 0 } },
        },
      },
      {
        ...at(this.fixes.slice(0, 1)),
        ...{ mode: "markers+text", text: ["start"], textposition: "top center", hoverinfo: "skip" },
        marker: { symbol: "circle-open", size: 12, color: "#1d232a" },
      },
    ];
    const axis = (name, text, more) => {
      const { autorange = true, range } = this.figure.layout?.[name] ?? {};
      return { ...AXIS, title: { text }, autorange, range, ...more };
    };
    const layout = {
      ...{ font: FONT, showlegend: false, hovermode: "closest", margin: { l: 56, r: 8, t: 8, b: 44 } },
      xaxis: axis("xaxis", "East of the start (km)"),
      yaxis: axis("yaxis", "North of the start (km)", { scaleanchor: "x" }),
    };
    const config = { displayModeBar: false, showTips: false, doubleClick: "autosize" };
    return Plotly.react(this.figure, traces, layout, { ...config, responsive: true });
  }
}

/** Draws the tracks on one colour scale. Returns a function that takes the timeline's view. */
function tracksIn(root, plots, onPick) {
  const rides = plots.rides.filter((ride) => ride.columns.latitude);
  const parent = root.querySelector(".beside");
  const tracks = rides.map((ride) => new Track(parent, ride, plots.rides.length > 1));
  for (const { title, columns } of plots.rides) {
    if (!columns.latitude) add(root, "p", "", `${title} has no positions.`);
  }
  const choice = root.querySelector("select");
  for (const { label } of plots.trackColours) add(choice, "option", "", label);
  let view;
  const draw = () => {
    const colour = plots.trackColours[choice.selectedIndex];
    const dots = tracks.map((track) => track.dots(...view, colour));
    // From the whole track, so that a zoom changes no colour. One puff must not wash out the
    // rest, so the top 2 % share the darkest.
    const along = tracks.flatMap((track) => track.outline.map(track.reader(colour)));
    const values = Float64Array.from(along.filter(Number.isFinite)).sort();
    const scale = colour.unit ? [values[0], values[Math.floor(0.98 * values.length)]] : [0, 1];
    return Promise.all(tracks.map((track, i) => track.draw(dots[i], colour, scale)));
  };
  choice.onchange = draw;
  return async (from, to) => {
    const first = !view;
    view = [from, to];
    await draw();
    for (const { figure, ride } of first ? tracks : []) {
      figure.on("plotly_relayout", (change) => change.autosize || draw());
      figure.on("plotly_click", ({ points: [{ customdata }] }) => onPick(ride, customdata, customdata));
    }
  };
}
