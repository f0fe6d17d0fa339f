// The colour of a fragment in each shading mode: linear, and ready to show.
#include "lighting.glsl"
#include "maps.glsl"
#include "rays.glsl"
#include "srgb.glsl"
#include "tone.glsl"
#ifdef LIGHTS
#include "punctual.glsl"
#endif

uniform vec2 distance_range;
uniform mat3 light_from_world;
uniform mat3 to_eye_light_from_fragment;
uniform float environment_strength;
uniform float exposure;

float nearness() {
    return clamp((distance_range.y - view_distance) / (distance_range.y - distance_range.x), 0.0, 1.0);
}

vec3 lit(Material material, vec3 normal) {
    vec3 to_eye_light = normalize(to_eye_light_from_fragment * vec3(gl_FragCoord.xy, 1.0));
    vec3 ambient = environment_light(material, light_from_world * normal, to_eye_light);
    vec3 light = material.emissive + environment_strength * ambient;
#ifdef LIGHTS
    light += punctual_light(material, normal, to_eye_light * light_from_world, position_view);
#endif
    return tone_mapped(exposure * light);
}

vec3 shaded(vec3 color, vec3 normal) {
#if defined(SHADE_PBR)
    return lit(this_material(color), normal);
#elif defined(SHADE_CLAY)
    return lit(metallic_roughness(color_roughness.rgb, 0.0, color_roughness.a, emissive_metallic.rgb), normal);
#elif defined(SHADE_NORMAL)
    return linear_from_srgb(0.5 + 0.5 * normal);
#elif defined(SHADE_DEPTH)
    return linear_from_srgb(vec3(mix(0.12, 1.0, nearness())));
#elif defined(SHADE_DEPTH_CUED)
    return color * mix(0.15, 1.3, nearness());
#elif defined(SHADE_EDGE)
    return vec3(0.012, 0.014, 0.02);
#elif defined(SHADE_GLOWING)
    return color + emission();
#else
    return color;
#endif
}
