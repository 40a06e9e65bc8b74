// Shows what the live session tells, and presses its buttons.

const PREVIEW_MILLISECONDS = 100;
const press = (button) => fetch(`/${button}`, { method: "POST" });
let state = null, drawn = null, lastDrawn = -Infinity, lastBeep = null, audio = null, ended = false;

byId("record").onclick = () => {
  audio ??= new AudioContext();
  press(state?.elapsed == null ? "record" : "stop");
};
for (const button of ["recentre", "quit"]) byId(button).onclick = () => press(button);

// The actor is far from the screen, so the countdown is heard too.
function beep(second) {
  if (second === lastBeep || !audio) return;
  lastBeep = second;
  const tone = new OscillatorNode(audio, { frequency: second ? 660 : 1320 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + (second ? 0.1 : 0.4));
}

function list(id, items) {
  const key = JSON.stringify(items);
  if (byId(id).dataset.shown === key) return;
  byId(id).dataset.shown = key;
  byId(id).replaceChildren(...items.map(({ text, level, link }) => {
    const item = Object.assign(document.createElement("li"), { className: level, textContent: text });
    if (link) item.append(" ", Object.assign(document.createElement("a"), { href: link, target: "_blank", textContent: "Report" }));
    return item;
  }));
}

const events = new EventSource("/events");
events.onmessage = ({ data }) => {
  const { rate, lag, status, elapsed, notes, takes } = (state = JSON.parse(data));
  const toGo = elapsed === null ? null : Math.max(Math.ceil(-elapsed), 0);
  if (toGo === null) lastBeep = null;
  else beep(toGo);
  byId("record").textContent = elapsed === null ? "Record" : "Stop";
  byId("cue").textContent = elapsed === null ? "" : toGo || `● ${elapsed.toFixed(0)} s`;
  byId("cue").className = toGo ? "counting" : "recording";
  byId("pace").textContent = `${rate.toFixed(0)} poses a second, ${(1000 * lag).toFixed(0)} ms behind`;
  byId("status").textContent = status;
  list("notes", notes.map(({ text, warning }) => ({ text, level: warning ? "fair" : "good" })));
  list("takes", takes.map(({ folder, state, error }, index) => ({
    text: `${folder}: ${error ?? state}`,
    level: { done: "good", failed: "poor" }[state] ?? "fair",
    link: state === "done" ? `/takes/${index}` : null,
  })));
};
events.onerror = () => {
  events.close();
  ended = true;
  byId("status").textContent = "The session has ended.";
  byId("cue").textContent = "";
  document.querySelectorAll("button").forEach((button) => (button.disabled = true));
};

for (const view of [0, 1]) {
  const picture = byId(`view${view}`), next = () => ended || (picture.src = `/views/${view}?${Date.now()}`);
  picture.onload = picture.onerror = () => setTimeout(next, PREVIEW_MILLISECONDS);
  next();
}

// Only news is drawn: the processor that this would take is the one that the capture needs.
requestAnimationFrame(function frame(now) {
  if (state !== drawn) {
    stage.show((drawn = state).pose ?? [], (now - lastDrawn) / 1000);
    lastDrawn = now;
  }
  requestAnimationFrame(frame);
});
