// A sample of the opaque picture is four 16-bit numbers. Alpha 0 is empty and alpha 1 is a finished colour.
// Anything between is a surface still to be lit: its normal and its slot. Lighting those once a pixel, and not once
// for every small triangle that touches the pixel, is what makes dense meshes quick.
const float LEVELS = 65535.0;

// Cigolle et al., "A Survey of Efficient Representations for Independent Unit Vectors", 2014.
vec2 folded(vec2 point) {
    return (1.0 - abs(point.yx)) * vec2(point.x < 0.0 ? -1.0 : 1.0, point.y < 0.0 ? -1.0 : 1.0);
}

vec4 deferred_sample(vec3 normal, int slot_number) {
    vec2 point = normal.xy / (abs(normal.x) + abs(normal.y) + abs(normal.z) + 1e-30);
    if (normal.z < 0.0) point = folded(point);
    return vec4(0.5 + 0.5 * point, vec2(slot_number & 65535, (slot_number >> 16) + 1) / LEVELS);
}

bool is_deferred(vec4 stored) {
    return stored.a > 0.0 && stored.a < 1.0;
}

vec3 deferred_normal(vec4 stored) {
    vec2 point = 2.0 * stored.xy - 1.0;
    float z = 1.0 - abs(point.x) - abs(point.y);
    return normalize(vec3(z < 0.0 ? folded(point) : point, z));
}

int deferred_slot(vec4 stored) {
    ivec2 halves = ivec2(stored.zw * LEVELS + 0.5);
    return halves.x + ((halves.y - 1) << 16);
}
