// The ride view. Each status has its own word, sign and background, so none rests on colour.
const CROSS = "M5 1l7 7 7-7 4 4-7 7 7 7-4 4-7-7-7 7-4-4 7-7-7-7z";
const RING = "M12 0a12 12 0 100 24 12 12 0 000-24zm0 4a8 8 0 110 16 8 8 0 010-16z";
const STATUSES = {
  cooperating: ["Cooperating", "The motor gives its share", "M0 13l4-4 5 5L20 2l4 4L9 22z"],
  near: ["Near threshold", "Help fades beyond it", "M12 1l12 22H0zm-2 8v7h4V9zm0 9v3h4v-3z"],
  competing: ["Competing", "Ease off to get help back", "M8 0h8v11h8L12 24 0 11h8z"],
  off: ["Help off", "", "M3 2h7v20H3zm11 0h7v20h-7z"],
  fault: ["Fault: help off", "", CROSS],
  stale: ["No data", "", `${RING}M7 10h10v4H7z`],
  lost: ["No signal", "", `${RING}M7 10h10v4H7z`],
};
// The threshold stays at this fraction of the bar, so that the eye knows where to look.
const THRESHOLD_AT = 0.7;
// Digits that change ten times a second cannot be read.
const NUMBERS_HOLD_MS = 350;
const SMALLEST_TYPE = 0.2;

let numbersDue = 0;

const byId = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Words of any length get the largest type in which `box` still holds them.
function setFitted(element, text, box = element) {
  setText(element, text);
  // A countdown's digits are all as wide, so they need no new fitting.
  const fitted = `${element.clientWidth} ${box.clientHeight} ${text.replace(/\d/g, "0")}`;
  if (element.fitted === fitted) return;
  element.fitted = fitted;
  const overflows = (e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1;
  for (let scale = 1; scale > SMALLEST_TYPE; scale *= 0.9) {
    element.style.setProperty("--fit", scale);
    if (!overflows(box)) return;
  }
}

function showExperiment(experiment) {
  document.body.classList.toggle("experiment", Boolean(experiment));
  if (!experiment) return;
  byId("experiment").classList.toggle("finished", experiment.finished);
  setText(byId("title"), experiment.title);
  setText(byId("left"), experiment.left);
  setFitted(byId("now"), experiment.now);
  setFitted(byId("next"), experiment.next);
}

function setBar(section, fractions) {
  for (const [name, fraction] of Object.entries(fractions)) {
    section.style.setProperty(`--${name}`, `${100 * Math.min(Math.max(fraction || 0, 0), 1)}%`);
  }
}

function showNumbers(values, stale) {
  for (const element of document.querySelectorAll("[data-value]")) {
    const { value: name, times = 1, digits = 0, signed } = element.dataset;
    const least = signed === undefined ? 0 : -Infinity;
    const value = values[name] == null ? null : Math.max(values[name] * times, least);
    setText(element, value?.toFixed(value < 99.95 ? digits : 0) ?? "–");
    element.classList.toggle("long", element.textContent.length > 3);
    element.classList.toggle("stale", value != null && stale.includes(name));
  }
  for (const section of document.querySelectorAll("#ride section")) {
    section.classList.toggle("old", section.querySelector(":not(#pulse-line) > .stale") != null);
  }
}

export function showRide({ status, reason, values, stale, ...frame }) {
  if (status !== document.body.dataset.status || performance.now() > numbersDue) {
    numbersDue = performance.now() + NUMBERS_HOLD_MS;
    showNumbers(values, stale);
  }
  const [word, advice, sign] = STATUSES[status];
  document.body.dataset.status = status;
  byId("sign").setAttribute("d", sign);
  setText(byId("status"), word);
  document.body.classList.toggle("trainer", Boolean(frame.trainer));
  if (values.heart_rate != null) document.body.classList.add("pulse");
  showExperiment(frame.experiment);
  const why = reason ? reason[0].toUpperCase() + reason.slice(1) : advice;
  setFitted(byId("reason"), why, document.querySelector("header"));
  setText(byId("notice"), frame.notice ?? "");
  setText(byId("why"), frame.threshold_reason ?? "");
  setText(byId("air"), frame.air);
  setText(byId("planner"), frame.planner_reason ? `Planner: ${frame.planner_reason}` : "");
  setBar(byId("effort"), {
    fill: values.threshold && (THRESHOLD_AT * values.human_power) / values.threshold,
    warning: THRESHOLD_AT * (frame.warn_from ?? 1),
    mark: THRESHOLD_AT,
  });
  setBar(byId("share"), { fill: values.ratio, mark: values.target_ratio });
}
