// A finished picture, laid over the window's backdrop. Both are sRGB, and are mixed as an image editor would mix them.
uniform sampler2D picture;
uniform vec4 place;  // the picture's top-left corner in window coordinates, and its step for each pixel
uniform vec3 backdrop_top;
uniform vec3 backdrop_bottom;

out vec4 color;

void main() {
    vec2 uv = (gl_FragCoord.xy - place.xy) * place.zw;
    vec4 drawn = texture(picture, uv);
    // Interleaved gradient noise (Jimenez, 2014) breaks up the bands of so gentle a gradient.
    float noise = fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715))));
    vec3 backdrop = mix(backdrop_top, backdrop_bottom, uv.y) + (noise - 0.5) / 256.0;
    color = vec4(mix(backdrop, drawn.rgb, drawn.a), 1.0);
}
