// Times in words, and the marks of a folded time axis.

const ROUND_SECONDS = [
  0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1800, 3600, 7200, 21600,
];

function roundSeconds(least) {
  return ROUND_SECONDS.find((step) => step >= least) ?? Math.ceil(least / 43200) * 43200;
}

/** As h:mm:ss, like the page's tables. */
function clock(seconds, digits = 0) {
  const rounded = Number(seconds.toFixed(digits));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function span(seconds) {
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Round times of the ride's own clock, `pixel` being the seconds of axis in one pixel. */
function ticks(ride, from, to, pixel) {
  const step = roundSeconds(75 * pixel);
  const [tickvals, ticktext] = [[], []];
  for (let place = Math.max(from, 0); ; ) {
    const time = Math.ceil(ride.timeAt(place) / step) * step;
    place = ride.placeOf(time);
    if (place > Math.min(to, ride.length)) return { tickvals, ticktext };
    const stop = ride.stopAt(time);
    if (stop && ride.placeOf(stop[1]) - ride.placeOf(stop[0]) < 70 * pixel) {
      place = ride.placeOf(stop[1]) + pixel; // on a narrow fold it would name the whole stop
      continue;
    }
    tickvals.push(place);
    ticktext.push(clock(time, step < 1 ? 1 : 0));
    place += 70 * pixel;
  }
}

/** A label for each stop in view, the longest first, as far as they fit. */
function stopLabels(ride, from, to, pixel) {
  const labels = [];
  for (const [start, end] of [...ride.stops].sort((a, b) => b[1] - b[0] - (a[1] - a[0]))) {
    const [left, right] = [Math.max(ride.placeOf(start), from), Math.min(ride.placeOf(end), to)];
    const x = (left + right) / 2;
    if (left < right && labels.every((label) => Math.abs(label.x - x) > 52 * pixel)) {
      labels.push({ x, text: span(end - start) });
    }
  }
  return labels;
}
