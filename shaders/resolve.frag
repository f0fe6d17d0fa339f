// From samples to the finished pixel: light what was deferred, add the ground and the transparent layers, average in
// linear light, lay it over the background, and encode it as sRGB with straight alpha.
#include "deferred.glsl"
#include "ground.glsl"
#include "sampled.glsl"
#include "srgb.glsl"

uniform SampledImage surfaces;
uniform SampledImage transparent_layers;
uniform sampler2D occlusion_image;
uniform float occlusion_radius;
uniform vec4 background_top;  // sRGB, straight alpha
uniform vec4 background_bottom;
uniform vec2 height_from_fragment;
out vec4 pixel_color;

// The mean over one period of the occlusion pass's 4 x 4 pattern, leaving out other surfaces.
float openness(ivec2 pixel) {
#ifdef OCCLUSION
    float here = texelFetch(occlusion_image, pixel, 0).y;
    if (here == NOTHING) return 1.0;
    vec2 sum = vec2(0.0);
    for (int i = 0; i < 16; i++) {
        ivec2 other = clamp(pixel + ivec2(i & 3, i >> 2) - 2, ivec2(0), textureSize(occlusion_image, 0) - 1);
        vec2 tap = texelFetch(occlusion_image, other, 0).xy;
        if (abs(tap.y - here) < 0.5 * occlusion_radius) sum += vec2(tap.x, 1.0);
    }
    return sum.x / sum.y;
#else
    return 1.0;
#endif
}

vec4 over(vec4 front, vec4 back) {
    return front + (1.0 - front.a) * back;
}

vec4 background() {
    vec4 color = mix(background_top, background_bottom, dot(height_from_fragment, vec2(gl_FragCoord.y, 1.0)));
    return vec4(linear_from_srgb(color.rgb), 1.0) * color.a;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) samples[i] = sample_of(surfaces, pixel, i);
#ifdef DEFERRED
    light_deferred(samples);
#endif
    Ground ground = ground_at(gl_FragCoord.xy);
    vec4 shade = vec4(vec3(openness(pixel)), 1.0);

    vec4 sum = vec4(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        vec4 color = samples[i] * shade;
#if defined(GRID) || defined(GROUND_SHADOW)
        if (ground.distance_along_axis < sample_distance(pixel, i)) color = over(ground.color, color);
#endif
#ifdef TRANSPARENCY
        color = over(sample_of(transparent_layers, pixel, i), color);
#endif
        sum += color;
    }
    vec4 mean = sum / float(SAMPLES);
#ifdef BACKGROUND
    mean = over(mean, background());
#endif
    pixel_color = vec4(srgb_from_linear(min(mean.rgb / max(mean.a, 1e-6), 1.0)), mean.a);
}
