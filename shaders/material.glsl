// A material at one point, in the terms that lighting needs.
struct Material {
    vec3 color;      // as it is shown without light
    vec3 diffuse;
    vec3 specular;   // the reflectance head-on
    float roughness;
    float occlusion;
    vec3 emissive;
};

// glTF 2.0, appendix B: a dielectric reflects 4% head-on, and a metal its base colour.
Material metallic_roughness(vec3 color, float metallic, float roughness, vec3 emissive) {
    return Material(color, color * (1.0 - metallic), mix(vec3(0.04), color, metallic), roughness, 1.0, emissive);
}

// KHR_materials_pbrSpecularGlossiness.
Material specular_glossiness(vec3 color, vec3 specular, float glossiness, vec3 emissive) {
    vec3 diffuse = color * (1.0 - max(specular.r, max(specular.g, specular.b)));
    return Material(color, diffuse, specular, 1.0 - glossiness, 1.0, emissive);
}
