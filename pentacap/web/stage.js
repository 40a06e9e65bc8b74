// The page's character on its canvas, with a camera that keeps it in view.

class Stage {
  constructor(canvas, glb) {
    const gl = contextOf(canvas), size = Number(canvas.dataset.height);
    const start = { distance: 2.3 * size, yaw: Number(canvas.dataset.facing) + 0.35, pitch: 0.16 };
    const view = new Orbit(canvas, { ...start, nearest: size / 2, furthest: 20 * size });
    Object.assign(this, { canvas, glb, size, view, renderer: gl && new Renderer(gl, glb) });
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
    fitToPage(canvas);
    this.renderer?.draw(world, view, size);
  }
}

const stage = new Stage(byId("stage"), new Glb(byId("glb").textContent));
