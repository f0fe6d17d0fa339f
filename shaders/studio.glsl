// The built-in environment: a floor, a ceiling and three soft lamps. Each lamp is a spherical Gaussian, which stays
// one when blurred, so no texture is made or read. Wang et al., "All-Frequency Rendering of Dynamic,
// Spatially-Varying Reflectance", 2009.

const vec3 FLOOR = vec3(0.20, 0.195, 0.19);
const vec3 CEILING = vec3(0.62, 0.64, 0.68);
// The columns are the key, fill and rim lamps. A lamp's power is what a white surface that faces it gives back.
const mat3 LAMP_DIRECTIONS = mat3(-0.4767, 0.6212, 0.6220, 0.8018, 0.0802, 0.5922, 0.3015, 0.6030, -0.7386);
const mat3 LAMP_POWERS = mat3(0.66, 0.635, 0.59, 0.17, 0.18, 0.2, 0.24, 0.24, 0.25);
const vec3 LAMP_SPREADS = vec3(0.035, 0.06, 0.04);  // 1 / sharpness

vec3 diffuse_light(vec3 normal) {
    vec3 cosines = normal * LAMP_DIRECTIONS;
    vec3 softly_clamped = 0.5 * (cosines + sqrt(cosines * cosines + LAMP_SPREADS));
    return mix(FLOOR, CEILING, 0.5 + 0.5 * normal.y) + LAMP_POWERS * softly_clamped;
}

vec3 specular_light(vec3 direction, float roughness) {
    float alpha = roughness * roughness;
    vec3 sharpness = 1.0 / (LAMP_SPREADS + 2.0 * alpha * alpha / (1.0 + 3.0 * alpha * alpha));
    vec3 lobes = 0.5 * sharpness * exp(sharpness * (direction * LAMP_DIRECTIONS - 1.0));
    float horizon = 0.06 + 1.5 * alpha;
    return mix(FLOOR, CEILING, smoothstep(-horizon, horizon, direction.y + 0.12)) + LAMP_POWERS * lobes;
}
