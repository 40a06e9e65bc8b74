// Reads and poses the GLB files that pentacap writes: plain accessors, and evenly spaced linear keys.

class Glb {
  constructor(base64) {
    const text = atob(base64);
    this.bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    const length = new DataView(this.bytes.buffer).getUint32(12, true);
    this.json = JSON.parse(new TextDecoder().decode(this.bytes.subarray(20, 20 + length)));
    this.binaryStart = 28 + length;
    const { samplers, channels } = this.json.animations[0];
    this.times = this.array(samplers[0].input);
    this.seconds = this.times.at(-1);
    this.channels = channels.map(({ sampler, target }) => ({ ...target, keys: this.array(samplers[sampler].output) }));
  }

  view(index) {
    const { byteOffset = 0, byteLength } = this.json.bufferViews[index];
    return this.bytes.subarray(this.binaryStart + byteOffset, this.binaryStart + byteOffset + byteLength);
  }

  array(index) {
    const { bufferView, componentType } = this.json.accessors[index];
    const Typed = { 5123: Uint16Array, 5125: Uint32Array, 5126: Float32Array }[componentType];
    const { buffer, byteOffset, byteLength } = this.view(bufferView);
    return new Typed(buffer, byteOffset, byteLength / Typed.BYTES_PER_ELEMENT);
  }

  // World from node, for every node.
  pose(time) {
    const place = (time / this.seconds) * (this.times.length - 1);
    const key = Math.min(Math.floor(place), this.times.length - 2), share = place - key;
    const nodes = this.json.nodes.map((node) => ({ ...node }));
    for (const { node, path, keys } of this.channels) {
      const width = path === "rotation" ? 4 : 3, start = key * width;
      nodes[node][path] = Array.from({ length: width }, (_, i) => keys[start + i] * (1 - share) + keys[start + width + i] * share);
    }
    const world = [];
    const visit = (index, parent) => {
      const { translation = [0, 0, 0], rotation = [0, 0, 0, 1], scale = [1, 1, 1], children = [] } = nodes[index];
      world[index] = multiply(parent, compose(translation, rotation, scale));
      children.forEach((child) => visit(child, world[index]));
    };
    this.json.scenes[0].nodes.forEach((root) => visit(root, IDENTITY));
    return world;
  }

  // World from mesh, for each joint of a node's skin; a rigid mesh has one.
  palette(index, world) {
    const skin = this.json.skins?.[this.json.nodes[index].skin];
    if (!skin) return world[index];
    const binds = this.array(skin.inverseBindMatrices);
    return skin.joints.flatMap((joint, i) => multiply(world[joint], binds.subarray(16 * i, 16 * i + 16)));
  }

  // The box around the joints that the clip moves.
  bounds(world) {
    const places = this.channels.map(({ node }) => world[node].slice(12, 15));
    return [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...places.map((place) => place[axis]))));
  }
}
