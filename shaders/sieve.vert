// One triangle that covers the target. The matrix is handed on for the reason given in deferred_inputs.glsl.
uniform mat4 pixel_from_model;
flat out mat4x3 pixel_from_stored;

void main() {
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.5, 1.0);
    pixel_from_stored = mat4x3(pixel_from_model);
}
