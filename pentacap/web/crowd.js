// The crowd's page: its camera, switches and readout.

const canvas = byId("plaza"), gl = contextOf(canvas), throng = new Throng(pack);
const [lod, byLevel, pause] = ["lod", "colour", "pause"].map(byId);
const redraw = () => (crowd.stale = true);
const plaza = new Plaza(gl, pack.characters, throng.count, redraw);
const reach = pack.members.radii.reduce((a, b) => Math.max(a, b)) + plaza.size;
const view = new Orbit(canvas, {
  target: [0, plaza.size / 2, 0.3 * reach],
  distance: 0.75 * reach + 4 * plaza.size,
  yaw: 0,
  pitch: 0.22,
  lowest: 0.01,
  nearest: plaza.size,
  furthest: 12 * reach,
  changed: redraw,
});

// For scripts and the console.
const crowd = (window.crowd = {
  view,
  seconds: 0,
  stale: true,
  levels: throng.levels,
  draw() {
    fitToPage(canvas);
    throng.fill(plaza, view, canvas, this.seconds, { lod: lod.checked, byLevel: byLevel.checked });
    plaza.draw(view, 2.2 * (view.distance + reach), 1);
    return plaza.batches.map((levels) => levels.map(({ count }) => count));
  },
  vertices(member) {
    return plaza.skinned(pack.members.casts[member], throng.levels[member], throng.values(member, this.seconds, false));
  },
});

function tell(milliseconds) {
  const sum = (batches, each) => batches.reduce((total, batch) => total + each(batch), 0), all = plaza.batches.flat();
  const [drawn, triangles] = [(b) => b.count, (b) => b.count * b.level.triangles.shape[0]].map((each) => sum(all, each));
  const time = pause.checked ? "Paused" : `${milliseconds.toFixed(1)} ms a frame`;
  byId("readout").textContent = `${time}\n${drawn.toLocaleString("en")} drawn, ${(triangles / 1e6).toFixed(2)} M triangles`;
  const lines = plaza.batches.flatMap((levels, character) => levels.map(({ level, count }, index) => {
    const name = plaza.batches.length > 1 ? `${pack.characters[character].name}, ` : "";
    const line = Object.assign(document.createElement("li"), { className: "key", hidden: !count });
    line.textContent = `${name}${level.matrices.shape[1]} joints: ${count}`;
    line.style.setProperty("--line", LEVEL_COLOURS[index % LEVEL_COLOURS.length]);
    return line;
  }));
  byId("legend").replaceChildren(...(byLevel.checked ? lines : []));
}

lod.onchange = byLevel.onchange = pause.onchange = window.onresize = redraw;
pause.checked = location.hash === "#paused";
let last = null, timed = { since: performance.now(), frames: 0 };
requestAnimationFrame(function frame(now) {
  if (!pause.checked && last !== null) crowd.seconds += (now - last) / 1000;
  if (!pause.checked || crowd.stale) {
    crowd.stale = false;
    crowd.draw();
    timed.frames++;
  }
  if (now - timed.since > 500 || (pause.checked && timed.frames)) {
    tell((now - timed.since) / timed.frames);
    timed = { since: now, frames: 0 };
  }
  last = now;
  requestAnimationFrame(frame);
});
