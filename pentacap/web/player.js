// Plays the page's clip, with a camera that keeps the character in view.

function play(canvas, button, scrub, clock, glb) {
  const gl = canvas.getContext("webgl2");
  if (!gl) return canvas.replaceWith("This browser has no WebGL 2. Open clip.glb in any glTF viewer.");
  const renderer = new Renderer(gl, glb);
  const size = Number(canvas.dataset.height);
  const view = { target: [0, 0, 0], distance: 2.3 * size, yaw: Number(canvas.dataset.facing) + 0.35, pitch: 0.16 };
  let time = 0, playing = true, last = null;

  const setPlaying = (now) => (button.textContent = (playing = now) ? "Pause" : "Play");
  button.onclick = () => setPlaying(!playing);
  scrub.max = glb.seconds;
  scrub.oninput = () => {
    setPlaying(false);
    time = Math.min(scrub.valueAsNumber, glb.seconds);
  };
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    view.yaw -= movementX / 150;
    view.pitch = Math.min(Math.max(view.pitch + movementY / 150, -0.1), 1.5);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    view.distance = Math.min(Math.max(view.distance * 1.001 ** event.deltaY, size / 2), 20 * size);
  };

  function frame(now) {
    if (playing) time = (time + (now - (last ?? now)) / 1000) % glb.seconds;
    const world = glb.pose(time), [from, to] = glb.bounds(world);
    const aim = [(from[0] + to[0]) / 2, Math.max(from[1] - 0.5 * size, 0) + 0.5 * size, (from[2] + to[2]) / 2];
    const astray = Math.hypot(...aim.map((value, axis) => value - view.target[axis]));
    const share = last === null || astray > size || !playing ? 1 : 1 - Math.exp((last - now) / 300);
    view.target = view.target.map((value, axis) => value + share * (aim[axis] - value));
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    renderer.draw(world, view, size);
    scrub.value = time;
    clock.textContent = `${time.toFixed(2)} s`;
    last = now;
    requestAnimationFrame(frame);
  }
  requestAnimationFrame(frame);
}

const [stage, button, scrub, clock, data] = ["stage", "play", "scrub", "clock", "glb"].map((id) => document.getElementById(id));
play(stage, button, scrub, clock, new Glb(data.textContent));
