// From samples to the finished pixel: light what was deferred, add the ground and the transparent layers, average in
// linear light, lay it over the background, and encode it as sRGB with straight alpha.
#include "ground.glsl"
#include "lighting.glsl"
#include "sampled.glsl"
#include "samples.glsl"
#include "srgb.glsl"
#include "tables.glsl"
#include "tone.glsl"

uniform SampledImage surfaces;
uniform SampledImage transparent_layers;
uniform sampler2D occlusion_image;
uniform float occlusion_radius;
uniform sampler2D material_table;
uniform vec4 color_roughness;
uniform vec4 emissive_metallic;
uniform vec4 background_top;  // sRGB, straight alpha
uniform vec4 background_bottom;
uniform vec2 height_from_fragment;
out vec4 pixel_color;

Material deferred_material(vec4 stored) {
#ifdef ONE_MATERIAL
    vec4 first = color_roughness, second = emissive_metallic;
#else
    int slot = is_deferred(stored) ? deferred_slot(stored) : 0;
    vec4 first = table_value(material_table, slot, 4, 0), second = table_value(material_table, slot, 4, 1);
#endif
    return metallic_roughness(first.rgb, second.a, first.a, second.rgb);
}

vec4 opaque_color(vec4 stored) {
#ifdef DEFERRED
    if (is_deferred(stored)) {
        Material material = deferred_material(stored);
        vec3 light = environment_light(material, deferred_normal(stored), to_eye_world(gl_FragCoord.xy));
        return vec4(tone_mapped(material.emissive + light), 1.0);
    }
#endif
    return stored;
}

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

// Inside a face all of a pixel's samples are alike, and one is enough.
int distinct_samples(ivec2 pixel, vec4 first) {
#if defined(TRANSPARENCY) || defined(GRID) || defined(GROUND_SHADOW)
    return SAMPLES;
#else
    bool alike = true;
    for (int i = 1; i < SAMPLES; i++) alike = alike && sample_of(surfaces, pixel, i) == first;
    return alike ? 1 : SAMPLES;
#endif
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 stored = sample_of(surfaces, pixel, 0);
    int count = distinct_samples(pixel, stored);
#ifdef SKIP_EMPTY
    if (count == 1 && stored.a == 0.0) discard;
#endif
    Ground ground = ground_at(gl_FragCoord.xy);
    vec4 shade = vec4(vec3(openness(pixel)), 1.0);

    vec4 sum = vec4(0.0);
    for (int i = 0; i < count; i++) {
        if (i > 0) stored = sample_of(surfaces, pixel, i);
        vec4 color = opaque_color(stored) * shade;
#if defined(GRID) || defined(GROUND_SHADOW)
        if (ground.distance_along_axis < sample_distance(pixel, i)) color = over(ground.color, color);
#endif
#ifdef TRANSPARENCY
        color = over(sample_of(transparent_layers, pixel, i), color);
#endif
        sum += color;
    }
    vec4 mean = sum / float(count);
#ifdef BACKGROUND
    mean = over(mean, background());
#endif
    pixel_color = vec4(srgb_from_linear(min(mean.rgb / max(mean.a, 1e-6), 1.0)), mean.a);
}
