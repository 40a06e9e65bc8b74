// What every page needs of the document and of WebGL.

const byId = (id) => document.getElementById(id);

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function contextOf(canvas) {
  const gl = canvas.getContext("webgl2", { stencil: true, alpha: false });
  if (!gl) canvas.replaceWith("This browser has no WebGL 2, so the characters cannot be shown.");
  return gl;
}

function fitToPage(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

// `sources` are the vertex and the fragment shader. The output that is `captured` can be read back.
function link(gl, shared, sources, captured) {
  const program = gl.createProgram();
  [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, i) => {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, `#version 300 es\nprecision highp float;\n${shared}${sources[i]}`);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  });
  if (captured) gl.transformFeedbackVaryings(program, [captured], gl.SEPARATE_ATTRIBS);
  gl.linkProgram(program);
  return program;
}

function makeTexture(gl, shrinking) {
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, shrinking);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, shrinking === gl.NEAREST ? gl.NEAREST : gl.LINEAR);
  return texture;
}

// White until the image's `bytes` are decoded, or if there are none.
function makePicture(gl, bytes, decoded = () => {}) {
  const texture = makeTexture(gl, gl.LINEAR_MIPMAP_LINEAR);
  const show = (source) => {
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.SRGB8_ALPHA8, gl.RGBA, gl.UNSIGNED_BYTE, source);
    gl.generateMipmap(gl.TEXTURE_2D);
  };
  show(new ImageData(new Uint8ClampedArray(4).fill(255), 1));
  if (bytes) createImageBitmap(new Blob([bytes])).then(show).then(decoded, () => {});
  return texture;
}
