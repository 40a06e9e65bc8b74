// Plays a character's levels side by side. Dragging turns each of them, so that they stay over their captions.

const canvas = byId("plaza"), [{ size, middle, levels, clips }] = pack.characters;
const plaza = new Plaza(contextOf(canvas), pack.characters, 1);
const view = new Orbit(canvas, { target: [0, middle, 0], fov: 0.2, yaw: -0.6, pitch: 0.12, lowest: 0.02 });
canvas.onwheel = null;

requestAnimationFrame(function frame(now) {
  fitToPage(canvas);
  const height = Math.max(1.35 * size, (0.62 * size * levels.length * canvas.height) / canvas.width);
  const step = (height * canvas.width) / canvas.height / levels.length;
  view.distance = height / 2 / Math.tan(view.fov / 2);
  plaza.clear();
  levels.forEach((_, level) => {
    const along = (level - (levels.length - 1) / 2) * step, shown = frameAt(clips[byId("clip").selectedIndex], 0, now / 1000);
    plaza.add(0, level, [along * Math.cos(view.yaw), -along * Math.sin(view.yaw), 0, shown, 0, 0, 0, 0]);
  });
  plaza.draw(view, 4 * view.distance, 0);
  requestAnimationFrame(frame);
});
