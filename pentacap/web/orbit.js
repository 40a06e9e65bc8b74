// A camera that circles its target: drag to turn, right-drag to move over the floor, scroll to zoom.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Orbit {
  constructor(canvas, start) {
    Object.assign(this, { target: [0, 0, 0], fov: 0.6, lowest: -0.1, changed() {} }, start);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
      if (!buttons) return;
      if (buttons > 1 || shiftKey) this.slide(...[movementX, movementY].map((pixels) => pixels / canvas.clientHeight));
      else Object.assign(this, { yaw: this.yaw - movementX / 150, pitch: clamp(this.pitch + movementY / 150, this.lowest, 1.5) });
      this.changed();
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.distance = clamp(this.distance * 1.001 ** event.deltaY, this.nearest, this.furthest);
      this.changed();
    };
  }

  slide(right, down) {
    const [x, y, z] = this.target, sin = Math.sin(this.yaw), cos = Math.cos(this.yaw), far = this.distance * this.fov;
    this.target = [x - far * (right * cos + down * sin), y, z + far * (right * sin - down * cos)];
  }

  get position() {
    const { yaw, pitch } = this, back = [Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch), Math.cos(yaw) * Math.cos(pitch)];
    return this.target.map((value, axis) => value + this.distance * back[axis]);
  }

  // The camera's own frame from the world's. It looks along -Z.
  get frame() {
    const { target, distance, yaw, pitch } = this, one = [1, 1, 1];
    return [
      compose([0, 0, -distance], [Math.sin(pitch / 2), 0, 0, Math.cos(pitch / 2)], one),
      compose([0, 0, 0], [0, -Math.sin(yaw / 2), 0, Math.cos(yaw / 2)], one),
      compose(target.map((value) => -value), [0, 0, 0, 1], one),
    ].reduce(multiply);
  }

  // Clip space from the world, with no far plane.
  matrix(aspect) {
    const zoom = 1 / Math.tan(this.fov / 2), near = this.distance / 30;
    return multiply([zoom / aspect, 0, 0, 0, 0, zoom, 0, 0, 0, 0, -1, -1, 0, 0, -2 * near, 0], this.frame);
  }
}
