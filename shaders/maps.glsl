// The material of this fragment: factors times textures times the vertex colour. Colour maps are decoded by OpenGL.
#include "material.glsl"

uniform sampler2D base_color_map;
uniform sampler2D finish_map;  // metallic-roughness, or specular-glossiness
uniform sampler2D occlusion_map;
uniform sampler2D emissive_map;

vec4 base_color() {
    vec4 color = vec4(color_roughness.rgb, specular_alpha.a);
#if defined(SRGB_COLORS) || defined(LINEAR_COLORS)
    color *= tint;
#endif
#ifdef BASE_COLOR_MAP
    color *= texture(base_color_map, uv_base_color);
#endif
    return color;
}

vec4 finish() {
#ifdef FINISH_MAP
    return texture(finish_map, uv_finish);
#else
    return vec4(1.0);
#endif
}

vec3 emission() {
#ifdef EMISSIVE_MAP
    return emissive_metallic.rgb * texture(emissive_map, uv_emissive).rgb;
#else
    return emissive_metallic.rgb;
#endif
}

Material this_material(vec3 color) {
    vec4 texel = finish();
#ifdef SPECULAR_GLOSSINESS
    Material material = specular_glossiness(
        color, specular_alpha.rgb * texel.rgb, (1.0 - color_roughness.a) * texel.a, emission());
#else
    Material material = metallic_roughness(
        color, emissive_metallic.a * texel.b, color_roughness.a * texel.g, emission());
#endif
#ifdef OCCLUSION_MAP
    material.occlusion = mix(1.0, texture(occlusion_map, uv_occlusion).r, cutoff_bump_occlusion_object.z);
#endif
    return material;
}
