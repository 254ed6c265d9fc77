// The tune view's four plots. The curves come from the server, which has the control code.
const WINDOW_S = 60;
const GAP_S = 1.5;
const [BLUE, ORANGE, BLACK] = ["#0057b8", "#c25400", "#000"];
const history = [];

const freshValue = (frame, name) => (frame.stale.includes(name) ? null : frame.values[name]);

export function remember(frame) {
  const time = Date.now() / 1000;
  if (time - history.at(-1)?.time > GAP_S) history.push({ time, values: {}, stale: [] });
  history.push({ ...frame, time });
  while (history[0].time < time - WINDOW_S) history.shift();
}

// Round ticks from `low` that cover `high`.
function ticks(low, high) {
  const rough = (high - low) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const count = Math.ceil((high - low) / step - 1e-6);
  return Array.from({ length: count + 1 }, (_, i) => +(low + i * step).toFixed(6));
}

// Each series has `points` as [x, y], where a missing number leaves a gap.
function plot(id, series, { left = 0, right = 1, top = 1, unit = "" }) {
  const canvas = document.getElementById(id);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle" });

  const all = series.flatMap(({ points }) => points);
  const xs = ticks(left, Math.max(right, ...all.map(([x]) => x ?? left)));
  const ys = ticks(0, Math.max(top, ...all.map(([, y]) => y ?? 0)));
  const toX = (x) => 38 + ((x - left) / (xs.at(-1) - left)) * (width - 56);
  const toY = (y) => height - 22 - (Math.max(y, 0) / ys.at(-1)) * (height - 54);
  const stroke = (pixels, colour, lineWidth, dash = []) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    pixels.forEach((p, i) => p && (pixels[i - 1] ? pen.lineTo(...p) : pen.moveTo(...p)));
    pen.stroke();
  };
  const mark = ({ colour, dash, dot, thin }, pixels) => {
    if (!dot) return stroke(pixels, colour, thin ? 1 : 2.5, dash);
    if (!pixels.at(-1)) return;
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(...pixels.at(-1), 7, 0, 2 * Math.PI);
    pen.fill();
  };
  const label = (text, x, y, textAlign) =>
    Object.assign(pen, { textAlign, fillStyle: "#222" }).fillText(text, x, y);

  for (const x of xs) {
    stroke([[toX(x), toY(0)], [toX(x), toY(ys.at(-1))]], "#e2e2e2", 1);
    label(`${x}${unit}`, toX(x), height - 8, "center");
  }
  for (const y of ys) {
    stroke([[toX(left), toY(y)], [toX(xs.at(-1)), toY(y)]], "#e2e2e2", 1);
    label(y, 32, toY(y), "right");
  }
  let legend = 38;
  for (const one of series) {
    mark(one, one.points.map(([x, y]) => (x == null || y == null ? null : [toX(x), toY(y)])));
    if (!one.name) continue;
    mark(one, [[legend, 12], [legend + (one.dot ? 14 : 22), 12]]);
    label(one.name, legend + 26, 12, "left");
    legend += 38 + pen.measureText(one.name).width;
  }
}

export function drawPlots(frame, { equilibrium = [], threshold = [] }) {
  const now = Date.now() / 1000;
  const recent = history.filter(({ time }) => time <= now && now - time <= WINDOW_S);
  const trace = (name) => recent.map((past) => [past.time - now, freshValue(past, name)]);
  const point = (past, x, y) => [freshValue(past, x), freshValue(past, y)];
  const effort = (past) => point(past, "human_power", "motor_power");
  const lastMinute = { left: -WINDOW_S, right: 0, unit: " s" };
  const limit = freshValue(frame, "threshold");
  const peak = Math.max(50, ...equilibrium.map(([, power]) => power));

  plot("powers", [
    { name: "rider", colour: BLUE, points: trace("human_power") },
    { name: "P_T", colour: BLUE, dash: [7, 5], points: trace("threshold") },
    { name: "motor", colour: ORANGE, thin: true, points: trace("motor_power") },
    { name: "target", colour: ORANGE, dash: [2, 3], points: trace("target_power") },
  ], { ...lastMinute, top: 100 });
  plot("ratios", [
    { name: "m", colour: BLUE, points: trace("ratio") },
    { name: "m*", colour: BLACK, dash: [7, 5], points: trace("target_ratio") },
  ], lastMinute);
  plot("law", [
    { name: "√f", colour: BLACK, points: equilibrium },
    { name: "P_T", colour: BLUE, dash: [7, 5], points: [[limit, 0], [limit, peak]] },
    { colour: ORANGE, thin: true, points: recent.slice(-100).map(effort) },
    { name: "now", colour: ORANGE, dot: true, points: [effort(frame)] },
  ], { right: 100, top: peak });
  plot("thresholds", [
    { name: "P_T", colour: BLACK, points: threshold },
    { name: "now", colour: ORANGE, dot: true, points: [point(frame, "target_ratio", "threshold")] },
  ], { top: 100 });
}
