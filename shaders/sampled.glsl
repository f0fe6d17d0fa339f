// Reading the SAMPLES samples of a pixel, whether they are OpenGL's own or a grid of SCALE x SCALE texels.
#ifdef MULTISAMPLED
#define SampledImage sampler2DMS

vec4 sample_of(SampledImage image, ivec2 pixel, int index) {
    return texelFetch(image, pixel, index);
}
#else
#define SampledImage sampler2D

vec4 sample_of(SampledImage image, ivec2 pixel, int index) {
    return texelFetch(image, pixel * SCALE + ivec2(index % SCALE, index / SCALE), 0);
}
#endif

uniform SampledImage depth_buffer;
uniform float empty_depth;
uniform vec4 distance_from_depth[2];  // the first over the second, each dotted with (pixel, depth, 1)

const float NOTHING = 1e30;

float sample_distance(ivec2 pixel, int index) {
    float depth = sample_of(depth_buffer, pixel, index).r;
    vec4 window = vec4(vec2(pixel) + 0.5, depth, 1.0);
    return depth == empty_depth ? NOTHING : dot(distance_from_depth[0], window) / dot(distance_from_depth[1], window);
}
