// A ride's samples, and what to draw of them. A "place" is a time on the folded axis.

/** The reverse of `pack` in _packing.py. */
async function unpack({ digits, data }, length) {
  const text = atob(data);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(length);
  const scale = 10 ** digits;
  for (let i = 0, whole = 0; i < length; i++) {
    let code = 0;
    for (let at = planes.length - length + i; at >= 0; at -= length) code = code * 256 + planes[at];
    whole += planes[i] & 1 ? (code - 1) / 2 : -code / 2;
    values[i] = code ? whole / scale : NaN;
  }
  return values;
}

/** The index of the first value that is not below `wanted`. */
function firstFrom(sorted, wanted) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Linear between the knots, and with a slope of 1 outside them. */
function between(from, to, value) {
  const i = firstFrom(from, value);
  if (i === 0) return value;
  const slope = i < from.length ? (to[i] - to[i - 1]) / (from[i] - from[i - 1]) : 1;
  return to[i - 1] + (value - from[i - 1]) * slope;
}

class Ride {
  static async of(packed) {
    const unpacked = async ([name, column]) => [name, await unpack(column, packed.samples)];
    const columns = await Promise.all(Object.entries(packed.columns).map(unpacked));
    return Object.assign(new Ride(), packed, { columns: Object.fromEntries(columns) });
  }

  /** Gives each long stop `room` seconds of the axis; with none given, its whole length. */
  fold(room = Infinity) {
    const [times, places] = [[0], [0]];
    for (const [start, end] of this.stops) {
      const place = places.at(-1) + start - times.at(-1);
      times.push(start, end);
      places.push(place, place + Math.min(room, end - start));
    }
    this.placeOf = (time) => between(times, places, time);
    this.timeAt = (place) => between(places, times, place);
    this.places = this.columns.time.map(this.placeOf);
    this.length = this.places.at(-1);
  }

  stopAt(time) {
    return this.stops.find(([start, end]) => start < time && time < end);
  }

  /** The index of the nearest sample, or -1 in a gap and past the end. */
  sampleAt(place, reach) {
    const after = Math.min(firstFrom(this.places, place), this.samples - 1);
    const away = (i) => Math.abs(this.places[i] - place);
    const nearest = after > 0 && away(after - 1) < away(after) ? after - 1 : after;
    const unrecorded = this.columns.after_gap[after] || place > this.length;
    return unrecorded && away(nearest) > Math.max(reach, this.period / 2) ? -1 : nearest;
  }

  /** The samples from one place to another and one more each side, in buckets `width` wide. */
  buckets(from, to, width) {
    const { places } = this;
    const end = Math.min(firstFrom(places, to) + 1, this.samples);
    const found = [];
    for (let first = Math.max(firstFrom(places, from) - 1, 0); first < end; ) {
      const edge = (Math.floor(places[first] / width) + 1) * width;
      const next = Math.min(Math.max(firstFrom(places, edge), first + 1), end);
      const place = (places[first] + places[next - 1]) / 2;
      found.push({ first, next, place, afterGap: this.columns.after_gap[first] === 1 });
      first = next;
    }
    return found;
  }

  /** Unbroken runs of the buckets' lowest, mean and highest values. */
  runs(column, buckets) {
    const values = this.columns[column];
    const runs = [[]];
    for (const { first, next, place, afterGap } of buckets) {
      let low = Infinity, high = -Infinity, sum = 0, count = 0;
      for (let i = first; i < next; i++) {
        const value = values[i];
        if (Number.isNaN(value)) continue;
        if (value < low) low = value;
        if (value > high) high = value;
        sum += value;
        count++;
      }
      if (afterGap || !count) runs.push([]);
      if (count) runs.at(-1).push({ place, low, mean: sum / count, high });
    }
    return runs.filter((run) => run.length);
  }

  /** From and to where a column has a code: in any sample of a bucket, and in most of them. */
  stretches(column, code, buckets) {
    const values = this.columns[column];
    const found = { ever: [], mostly: [] };
    for (const { first, next, afterGap } of values ? buckets : []) {
      let count = 0;
      for (let i = first; i < next; i++) if (values[i] === code) count++;
      // A sample stands for the interval before it.
      const from = afterGap || !first ? this.places[first] - this.period : this.places[first - 1];
      const extend = (list) => {
        if (list.at(-1)?.[1] >= from) list.at(-1)[1] = this.places[next - 1];
        else list.push([from, this.places[next - 1]]);
      };
      if (count) extend(found.ever);
      if (2 * count > next - first) extend(found.mostly);
    }
    return found;
  }
}
