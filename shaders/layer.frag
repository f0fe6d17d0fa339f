// Hands one peeled layer to the blender.
uniform sampler2D layer;
out vec4 color;

void main() {
    color = texelFetch(layer, ivec2(gl_FragCoord.xy), 0);
    if (color.a == 0.0) discard;
}
