// Draws a posed Glb on a chequered floor, with a shadow.

const SKY = [0.89, 0.915, 0.94];
const SHARED = `const vec3 SUN = normalize(vec3(0.35, 1.0, 0.55)), SKY = vec3(${SKY});
uniform mat4 camera;
uniform bool shadow;
`;
const BODY_SHADERS = [
  `layout(location = 0) in vec3 position;
  layout(location = 1) in vec3 normal;
  layout(location = 2) in vec2 uv;
  layout(location = 3) in vec4 joints;
  layout(location = 4) in vec4 weights;
  layout(location = 5) in vec4 tint;
  uniform highp sampler2D palette;
  out vec3 place, facing;
  out vec2 texel;
  out vec4 paint;
  void main() {
    mat4 skin = mat4(0);
    for (int k = 0; k < 4; k++)
      for (int column = 0; column < 4; column++)
        skin[column] += weights[k] * texelFetch(palette, ivec2(column, joints[k]), 0);
    place = (skin * vec4(position, 1)).xyz;
    facing = mat3(skin) * normal;
    texel = uv;
    paint = tint;
    gl_Position = camera * vec4(shadow ? place - SUN * place.y / SUN.y : place, 1);
  }`,
  `in vec3 place, facing;
  in vec2 texel;
  in vec4 paint;
  uniform sampler2D picture;
  uniform vec4 colour;
  uniform float cutoff;
  out vec4 pixel;
  void main() {
    vec4 base = colour * paint * texture(picture, texel);
    if (base.a < cutoff) discard;
    vec3 n = normalize(facing == vec3(0) ? cross(dFdx(place), dFdy(place)) : gl_FrontFacing ? facing : -facing);
    float light = 0.42 + 0.14 * n.y + 0.7 * max(dot(n, SUN), 0.0) + 0.18 * max(dot(n, vec3(-0.7, 0.1, -0.7)), 0.0);
    pixel = vec4(shadow ? SKY * 0.72 : pow(base.rgb * light, vec3(1.0 / 2.2)), 1);
  }`,
];
const FLOOR_SHADERS = [
  `uniform vec3 middle;
  uniform float reach;
  out vec2 place, offset;
  void main() {
    offset = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    place = middle.xz + reach * offset;
    gl_Position = camera * vec4(place.x, 0, place.y, 1);
  }`,
  `in vec2 place, offset;
  uniform float tile;
  out vec4 pixel;
  void main() {
    vec2 wave = sin(3.14159 * place / tile), edge = clamp(wave / (fwidth(wave) + 1e-6), -1.0, 1.0);
    pixel = vec4(mix(SKY * (0.93 + 0.035 * edge.x * edge.y), SKY, smoothstep(0.2, 1.0, length(offset))), 1);
  }`,
];
const ATTRIBUTES = { POSITION: [], NORMAL: [], TEXCOORD_0: [], JOINTS_0: [], WEIGHTS_0: [1], COLOR_0: [1, 1, 1, 1] };

class Renderer {
  constructor(gl, glb) {
    Object.assign(this, { gl, glb, body: link(gl, SHARED, BODY_SHADERS), floor: link(gl, SHARED, FLOOR_SHADERS) });
    this.palette = makeTexture(gl, gl.NEAREST);
    this.pictures = new Map();
    this.parts = glb.json.nodes.flatMap(({ mesh }, node) =>
      mesh === undefined ? [] : [{ node, meshes: glb.json.meshes[mesh].primitives.map((each) => this.upload(each)) }]);
  }

  upload({ attributes, indices, material }) {
    const { gl, glb } = this, vertices = gl.createVertexArray();
    const fill = (target, accessor) => {
      gl.bindBuffer(target, gl.createBuffer());
      gl.bufferData(target, glb.array(accessor), gl.STATIC_DRAW);
      return glb.json.accessors[accessor];
    };
    gl.bindVertexArray(vertices);
    Object.entries(ATTRIBUTES).forEach(([name, [x = 0, y = 0, z = 0, w = 0]], location) => {
      gl.vertexAttrib4f(location, x, y, z, w);
      if (!(name in attributes)) return;
      const { type, componentType } = fill(gl.ARRAY_BUFFER, attributes[name]);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, Number(type.at(-1)), componentType, false, 0, 0);
    });
    const { pbrMetallicRoughness: look = {}, alphaMode = "OPAQUE" } = glb.json.materials?.[material] ?? {};
    return {
      vertices,
      indices: fill(gl.ELEMENT_ARRAY_BUFFER, indices),
      colour: look.baseColorFactor ?? [1, 1, 1, 1],
      cutoff: alphaMode === "OPAQUE" ? 0 : 0.5,
      picture: this.picture(glb.json.textures?.[look.baseColorTexture?.index]?.source),
    };
  }

  picture(index) {
    const { gl, glb } = this, image = glb.json.images?.[index];
    if (!this.pictures.has(index)) this.pictures.set(index, makePicture(gl, image && glb.view(image.bufferView)));
    return this.pictures.get(index);
  }

  draw(world, view, size) {
    const { gl } = this, camera = view.matrix(gl.canvas.width / gl.canvas.height);
    const use = (program) => {
      gl.useProgram(program);
      gl.uniformMatrix4fv(gl.getUniformLocation(program, "camera"), false, camera);
      return (name) => gl.getUniformLocation(program, name);
    };
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.clearColor(...SKY, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.disable(gl.DEPTH_TEST);
    let uniform = use(this.floor);
    gl.uniform3fv(uniform("middle"), view.target);
    gl.uniform1f(uniform("reach"), 5 * size);
    gl.uniform1f(uniform("tile"), 0.5 * 10 ** Math.round(Math.log10(size)));
    gl.bindVertexArray(null);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);

    uniform = use(this.body);
    gl.uniform1i(uniform("palette"), 1);
    const palettes = this.parts.map(({ node }) => new Float32Array(this.glb.palette(node, world)));
    for (const shadow of [true, false]) {
      if (!shadow) gl.enable(gl.DEPTH_TEST);
      gl.uniform1i(uniform("shadow"), shadow);
      this.parts.forEach(({ meshes }, part) => {
        gl.activeTexture(gl.TEXTURE1);
        gl.bindTexture(gl.TEXTURE_2D, this.palette);
        gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, 4, palettes[part].length / 16, 0, gl.RGBA, gl.FLOAT, palettes[part]);
        gl.activeTexture(gl.TEXTURE0);
        for (const { vertices, indices, colour, cutoff, picture } of meshes) {
          gl.bindVertexArray(vertices);
          gl.bindTexture(gl.TEXTURE_2D, picture);
          gl.uniform4fv(uniform("colour"), colour);
          gl.uniform1f(uniform("cutoff"), cutoff);
          gl.drawElements(gl.TRIANGLES, indices.count, indices.componentType, 0);
        }
      });
    }
  }
}
