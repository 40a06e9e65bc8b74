// The page's character on its canvas, with a camera that keeps it in view.

const byId = (id) => document.getElementById(id);

class Stage {
  constructor(canvas, glb) {
    const gl = canvas.getContext("webgl2"), size = Number(canvas.dataset.height);
    if (!gl) canvas.replaceWith("This browser has no WebGL 2, so the character cannot be shown.");
    const view = { target: [0, 0, 0], distance: 2.3 * size, yaw: Number(canvas.dataset.facing) + 0.35, pitch: 0.16 };
    Object.assign(this, { canvas, glb, size, view, renderer: gl && new Renderer(gl, glb) });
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
  }

  // `moves` are { node, path, value }. The camera trails behind by the `seconds` since the last pose.
  show(moves, seconds) {
    const { canvas, size, view } = this, world = this.glb.pose(moves);
    const places = moves.length ? moves.map(({ node }) => world[node].slice(12, 15)) : [[0, 0, 0]];
    const [from, to] = [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...places.map((p) => p[axis]))));
    const aim = [(from[0] + to[0]) / 2, Math.max(from[1], size / 2), (from[2] + to[2]) / 2];
    const astray = Math.hypot(...aim.map((value, axis) => value - view.target[axis]));
    const share = astray > size ? 1 : 1 - Math.exp(-seconds / 0.3);
    view.target = view.target.map((value, axis) => value + share * (aim[axis] - value));
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.renderer?.draw(world, view, size);
  }
}

const stage = new Stage(byId("stage"), new Glb(byId("glb").textContent));
