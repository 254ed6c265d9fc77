// Asks the server for frames, and notices when they stop coming.
import { showRide } from "./ride.js";
import { showAdvice } from "./advice.js";
import { remember, drawPlots } from "./plots.js";
import { showControls, changeCount } from "./controls.js";

const LOST_AFTER_MS = 1500;
const tuningShown = () => document.body.dataset.view === "tune";
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

let frame = { values: {}, stale: [] };
let frameTime = -Infinity;
let refusal = "";
let curves = {};

async function ask(path, patienceMs) {
  const request = new AbortController();
  const timer = setTimeout(() => request.abort(), patienceMs);
  try {
    const answer = await fetch(path, { signal: request.signal });
    refusal = answer.status === 403 ? await answer.text() : "";
    if (answer.ok) return await answer.json();
  } catch {
    // The server is restarting, or the phone is out of range. The caller asks again.
  } finally {
    clearTimeout(timer);
  }
  await pause(500);
  return null;
}

function draw() {
  if (Math.abs(Date.now() - frameTime) > LOST_AFTER_MS) {
    const { values, trainer } = frame;
    // `run` ends with its experiment, and the rider must still be able to read that it is over.
    const experiment = frame.experiment?.finished ? frame.experiment : null;
    const reason = refusal || (experiment ? "The ride is over" : "Trying to reach the bike");
    const stale = Object.keys(values);
    frame = { status: "lost", reason, values, stale, air: "no reading", trainer, experiment };
  }
  showRide(frame);
  showAdvice(frame.advice);
  if (tuningShown()) drawPlots(frame, curves);
}

async function followRide() {
  for (;;) {
    const next = await ask("frame", LOST_AFTER_MS);
    if (!next) continue;
    [frame, frameTime] = [next, Date.now()];
    remember(frame);
    draw();
  }
}

async function followTuning() {
  for (;;) {
    while (!tuningShown() || document.hidden) await pause(100);
    const changesBefore = changeCount();
    const tuning = await ask("tuning", 5000);
    curves = tuning?.curves ?? {};
    // An answer from before the user's last change would move the control back.
    if (changeCount() === changesBefore) showControls(tuning?.nodes);
  }
}

function wake() {
  document.body.dataset.view = location.hash === "#tune" ? "tune" : "ride";
  navigator.wakeLock?.request("screen").catch(() => {});
  draw();
}

addEventListener("hashchange", wake);
document.addEventListener("visibilitychange", wake);
setInterval(draw, 250);
wake();
followRide();
followTuning();
