// Advice that needs no glance: a tone, and a vibration where the phone has one.
import { setText } from "./ride.js";

// Falling notes mean "less". All lie above the rumble of traffic, where small speakers are loud.
const SIGNALS = {
  ease_off: { hertz: [1760, 1320, 880], vibration: [500] },
  dirty_ahead: { hertz: [1320, 1320], vibration: [120, 100, 120] },
  switched_on: { hertz: [1320], vibration: [60] },
};
const NOTE_S = 0.2;

const button = document.getElementById("sound");
let audio = null;
let lastId = null;

const isOn = () => button.getAttribute("aria-pressed") === "true";

function signal(name) {
  const { hertz, vibration } = SIGNALS[name];
  navigator.vibrate?.(vibration);
  audio.resume(); // a call, or another app, may have taken the sound away
  hertz.forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_S;
    const note = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(1, start, 0.005);
    volume.gain.setTargetAtTime(0, start + 0.7 * NOTE_S, 0.01);
    note.connect(volume).connect(audio.destination);
    note.start(start);
    note.stop(start + NOTE_S);
  });
}

// Browsers allow sound only after a tap, so it is off each time the page is opened.
button.onclick = () => {
  button.setAttribute("aria-pressed", !isOn());
  setText(button, isOn() ? "Sound on" : "Sound off");
  audio ??= new AudioContext();
  if (isOn()) signal("switched_on");
};

export function showAdvice(advice) {
  setText(document.getElementById("advice"), advice?.words ?? "");
  if (!advice || advice.id === lastId) return;
  lastId = advice.id;
  if (isOn()) signal(advice.kind);
}
