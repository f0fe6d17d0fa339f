// The shading normal of this fragment: world space, on the side that is seen.
#include "rays.glsl"

uniform float screen_handedness;
uniform sampler2D normal_map;

vec3 unit_or(vec3 vector, vec3 otherwise) {
    float square = dot(vector, vector);
    return square > 1e-30 ? vector * inversesqrt(square) : otherwise;
}

// Divided by its largest component, so that products of such vectors neither underflow nor overflow.
vec3 of_order_one(vec3 vector) {
    vec3 size = abs(vector);
    return vector / max(max(size.x, size.y), max(size.z, 1e-37));
}

vec3 face_normal() {
    vec3 normal = screen_handedness * cross(of_order_one(dFdx(offset_view)), of_order_one(dFdy(offset_view)));
    return world_from_view * unit_or(normal, vec3(0.0, 0.0, 1.0));
}

// Not of unit length. `side` is -1 where it had to be turned round.
vec3 interpolated_normal(out float side) {
    side = 1.0;
#if defined(FACE_NORMALS)
    side = gl_FrontFacing ? 1.0 : -1.0;
    return face_normal();
#elif defined(CHECKED_NORMALS)
    // A file's normals may be zero, or disagree with its winding. The face itself knows which side is seen.
    vec3 face = face_normal();
    side = dot(normal_world, face) < 0.0 ? -1.0 : 1.0;
    return dot(normal_world, normal_world) > 1e-30 ? side * normal_world : face;
#elif defined(WOUND_NORMALS)
    side = gl_FrontFacing ? 1.0 : -1.0;
    return side * normal_world;
#elif defined(LOOSE_NORMALS)
    return dot(normal_world, to_eye_world(gl_FragCoord.xy)) < 0.0 ? -normal_world : normal_world;
#else
    return to_eye_world(gl_FragCoord.xy);
#endif
}

// The directions of the map's right and up on the surface, from how its coordinates change across the screen.
// Schueler, "Normal Mapping without Precomputed Tangents", ShaderX 5.
mat3 derived_tangent_frame(vec3 normal) {
    vec2 uv_x = dFdx(uv_normal), uv_y = dFdy(uv_normal);
    vec3 along_x = world_from_view * dFdx(offset_view), along_y = world_from_view * dFdy(offset_view);
    float orientation = uv_x.x * uv_y.y - uv_x.y * uv_y.x < 0.0 ? -1.0 : 1.0;
    vec3 right = of_order_one(orientation * (uv_y.y * along_x - uv_x.y * along_y));
    vec3 up = of_order_one(orientation * (uv_y.x * along_x - uv_x.x * along_y));
    vec3 tangent = unit_or(right - normal * dot(normal, right), vec3(0.0));
    vec3 bitangent = cross(normal, tangent);
    return mat3(tangent, dot(bitangent, up) < 0.0 ? -bitangent : bitangent, normal);
}

mat3 tangent_frame(vec3 normal) {
    mat3 frame = derived_tangent_frame(normal);
#ifdef TANGENTS
    vec3 given = world_from_view * of_order_one(tangent_view.xyz);
    vec3 tangent = unit_or(given - normal * dot(normal, given), vec3(0.0));
    if (tangent != vec3(0.0)) frame = mat3(tangent, cross(normal, tangent) * sign(tangent_view.w), normal);
#endif
    return frame;
}

vec3 shading_normal() {
    float side;
    vec3 normal = unit_or(interpolated_normal(side), world_from_view[2]);
#ifdef NORMAL_MAP
    vec3 bump = texture(normal_map, uv_normal).xyz * 2.0 - 1.0;
    bump.xy *= cutoff_bump_occlusion_object.y;
    normal = unit_or(side * (tangent_frame(side * normal) * bump), normal);
#endif
    return normal;
}
