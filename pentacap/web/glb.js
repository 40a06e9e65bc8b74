// Reads and poses the GLB files that pentacap writes: plain accessors, and evenly spaced linear keys.

class Glb {
  constructor(base64) {
    this.bytes = bytesOf(base64);
    const length = new DataView(this.bytes.buffer).getUint32(12, true);
    this.json = JSON.parse(new TextDecoder().decode(this.bytes.subarray(20, 20 + length)));
    this.binaryStart = 28 + length;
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

  // The first animation: its length, and its moves at a time.
  clip() {
    const { samplers, channels } = this.json.animations[0], times = this.array(samplers[0].input), seconds = times.at(-1);
    const curves = channels.map(({ sampler, target }) => ({ ...target, keys: this.array(samplers[sampler].output) }));
    const at = (time) => {
      const place = (time / seconds) * (times.length - 1), key = Math.min(Math.floor(place), times.length - 2);
      return curves.map(({ node, path, keys }) => {
        const width = keys.length / times.length, before = keys.subarray(key * width, (key + 1) * width);
        return { node, path, value: Array.from(before, (a, i) => a + (place - key) * (keys[(key + 1) * width + i] - a)) };
      });
    };
    return { seconds, at };
  }

  // World from node, for every node.
  pose(moves) {
    const nodes = this.json.nodes.map((node) => ({ ...node }));
    for (const { node, path, value } of moves) nodes[node][path] = value;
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
}
