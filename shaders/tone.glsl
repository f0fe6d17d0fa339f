// Khronos PBR Neutral: colours of ordinary brightness pass unchanged but for the 4% that a dielectric reflects;
// brighter ones are compressed and fade to white.
vec3 tone_mapped(vec3 light) {
    const float KNEE = 0.76, DESATURATION = 0.15;
    light = clamp(light, 0.0, 1e6);
    float least = min(light.r, min(light.g, light.b));
    light -= least < 0.08 ? least - 6.25 * least * least : 0.04;
    float peak = max(max(light.r, light.g), max(light.b, KNEE));
    float new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float kept = 1.0 / (DESATURATION * (peak - new_peak) + 1.0);
    return mix(vec3(new_peak), light * (new_peak / peak), kept);
}
