// For each job in a JSON file, saves where three.js has the FBX file's nodes and triangles' corners, in metres.
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [folder, jobs] = process.argv.slice(2);
const load = (file) => import(pathToFileURL(`${folder}/${file}`));
const { AnimationMixer, LoopOnce, Texture, TextureLoader, Vector3 } = await load("build/three.module.js");
const { FBXLoader } = await load("examples/jsm/loaders/FBXLoader.js");
globalThis.window = globalThis;
TextureLoader.prototype.load = () => new Texture(); // Node decodes no images.

const inMetres = (vector) => vector.multiplyScalar(0.01).toArray();

function pose(root) {
  const [joints, vertices] = [{}, {}];
  root.updateMatrixWorld(true);
  root.traverse((each) => {
    const name = each.userData.originalName;
    if (name) joints[name] ??= inMetres(each.getWorldPosition(new Vector3()));
    if (!each.isMesh) return;
    const corner = (_, index) => inMetres(each.localToWorld(each.getVertexPosition(index, new Vector3())));
    vertices[name] = Array.from({ length: each.geometry.attributes.position.count }, corner);
  });
  return { joints, vertices };
}

for (const { file, times } of JSON.parse(readFileSync(jobs))) {
  const root = new FBXLoader().parse(new Uint8Array(readFileSync(file)).buffer, "");
  const mixer = new AnimationMixer(root);
  const action = mixer.clipAction(root.animations[0]).setLoop(LoopOnce);
  action.clampWhenFinished = true;
  const poses = times.map((seconds) => {
    action.reset().play();
    mixer.setTime(seconds);
    return pose(root);
  });
  writeFileSync(`${file}.three.json`, JSON.stringify({ poses }));
}
