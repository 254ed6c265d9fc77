// The HTML over the timeline: labels, values under the pointer, and a slot for each plot.
// Plotly would read markup in a ride's name, so all users' text goes in here, as text.

function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

/** One ride's column of the timeline's grid. */
class Legends {
  constructor(grid, ride, plots, onToggle) {
    Object.assign(this, { ride, plots, values: [] });
    const column = plots.rides.indexOf(ride) + 1;
    let row = 0;
    const cell = (className) => {
      const element = add(grid, "div", className);
      element.style.gridArea = `${++row} / ${column}`;
      return element;
    };
    const head = cell("head");
    if (plots.rides.length > 1) add(head, "b", "", ride.title);
    this.time = add(head, "output", "time");
    this.slots = plots.panels.map((panel) => {
      this.fill(cell("legend"), panel, onToggle);
      const slot = cell("slot");
      slot.style.height = `${panel.height}px`;
      if (!panel.lines.some((line) => ride.columns[line.column])) slot.append("not in this ride");
      return slot;
    });
    this.lanes = plots.reasons.map((reason) => {
      const label = cell("reason");
      label.textContent = ride.columns[reason.column] ? reason.label : "not recorded";
      return { ...reason, label, slot: cell("lane") };
    });
    this.foot = cell("foot");
    this.cursor = add(grid, "div", "cursor");
    this.cursor.style.gridArea = `2 / ${column} / ${row}`;
    this.point(null);
  }

  fill(legend, panel, onToggle) {
    for (const line of panel.lines.filter((line) => this.ride.columns[line.column])) {
      const button = add(legend, "button");
      Object.assign(button, { title: "Show or hide", onclick: () => onToggle(line) });
      button.dataset.column = line.column;
      add(button, "i", line.dash).style.color = line.colour;
      button.append(line.label);
      this.values.push({ line, panel, button, output: add(button, "b") });
    }
    if (panel === this.plots.panels[0] && this.ride.columns.mode?.includes(this.plots.competitive)) {
      add(add(legend, "span", "", "competitive"), "i", "shade");
    }
  }

  moment(place, sample) {
    const { ride } = this;
    if (sample < 0 && place > ride.length) return "the ride is over";
    const time = sample < 0 ? ride.timeAt(place) : ride.columns.time[sample];
    const stop = ride.stopAt(time);
    if (stop) return `stop of ${span(stop[1] - stop[0])}, ${clock(time)}`;
    if (sample < 0) return `not recorded, ${clock(time)}`;
    return clock(time, ride.period < 0.095 ? 2 : ride.period < 0.95 ? 1 : 0);
  }

  /** Shows the sample at a place that lies `share` of the way across; null clears it. */
  point(place, share, pixel) {
    const { ride } = this;
    const sample = place === null ? -1 : ride.sampleAt(place, pixel);
    this.cursor.hidden = place === null;
    this.cursor.style.left = `${100 * share}%`;
    this.time.textContent = place === null ? "" : this.moment(place, sample);
    for (const { line, panel, button, output } of this.values) {
      const value = ride.columns[line.column][sample];
      const known = Number.isFinite(value);
      output.textContent = known ? value.toFixed(panel.digits) : place === null ? "" : "–";
      button.setAttribute("aria-pressed", line.shown);
    }
    for (const { column, code, label } of this.lanes) {
      label.classList.toggle("holds", ride.columns[column]?.[sample] === code);
    }
  }
}
