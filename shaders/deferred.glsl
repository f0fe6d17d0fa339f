// Lighting the samples of a pixel that hold a normal and a slot.
#define VARYING in
#include "deferred_inputs.glsl"
#include "lighting.glsl"
#include "samples.glsl"
#include "tables.glsl"
#include "tone.glsl"

uniform sampler2D material_table;

Material deferred_material(vec4 stored) {
#ifdef ONE_MATERIAL
    vec4 first = only_color_roughness, second = only_emissive_metallic;
#else
    int slot = is_deferred(stored) ? deferred_slot(stored) : 0;
    vec4 first = table_value(material_table, slot, 4, 0), second = table_value(material_table, slot, 4, 1);
#endif
    return metallic_roughness(first.rgb, second.a, first.a, second.rgb);
}

vec4 deferred_color(vec4 stored) {
    Material material = deferred_material(stored);
    vec3 ambient = environment_light(material, light_rotation * deferred_normal(stored), normalize(to_eye_light));
    return vec4(tone_mapped(strength_exposure.y * (material.emissive + strength_exposure.x * ambient)), 1.0);
}

// The same slot, and normals within about three degrees.
bool is_same_surface(vec4 one, vec4 other) {
    return one.zw == other.zw && all(lessThan(abs(one.xy - other.xy), vec2(0.012)));
}

// As multisampling does, light each surface in the pixel once: at the mean normal of its samples.
void light_deferred(inout vec4 samples[SAMPLES]) {
#if SAMPLES == 1
    if (is_deferred(samples[0])) samples[0] = deferred_color(samples[0]);
#else
    vec4 next = vec4(0.0, 0.0, -1.0, 0.0);  // like no sample
    for (int i = 0; i < SAMPLES; i++) if (is_deferred(samples[i])) next = samples[i];
    do {
        vec4 surface = next;
        vec3 sum = vec3(0.0, 0.0, 1e-9);
        for (int i = 0; i < SAMPLES; i++) if (is_same_surface(samples[i], surface)) sum += vec3(samples[i].xy, 1.0);
        vec4 color = deferred_color(vec4(sum.xy / sum.z, surface.zw));
        next = vec4(0.0);
        for (int i = 0; i < SAMPLES; i++) {
            if (is_same_surface(samples[i], surface)) samples[i] = color;
            if (is_deferred(samples[i])) next = samples[i];
        }
    } while (next.a > 0.0);
#endif
}
