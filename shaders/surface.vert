// Model space to clip space, for triangles, lines and points alike.
// Whatever the fragment shader does not read, the linker removes, together with the attributes that feed it.
#define VARYING out
#include "varyings.glsl"
#include "placement.glsl"
#include "deformation.glsl"

uniform mat4 clip_from_view;
uniform float point_size;
uniform vec2 target_center;

in vec3 vertex_position;
in vec3 vertex_normal;
in vec4 vertex_tangent;
in vec4 vertex_color;

// Every variant of this shader must put a vertex on the same spot, or the outputs of two passes would disagree.
invariant gl_Position;

#include "srgb.glsl"
#include "texture_coordinates.glsl"

#ifdef CLIP_PLANES
uniform vec4 clip_planes_view[CLIP_PLANES];
out float gl_ClipDistance[CLIP_PLANES];
#endif

vec4 linear_vertex_color() {
#if defined(SRGB_COLORS)
    return vec4(linear_from_srgb(vertex_color.rgb), vertex_color.a);
#elif defined(LINEAR_COLORS)
    return vertex_color;
#else
    return vec4(1.0);
#endif
}

void main() {
    Placement placement = this_placement();
    Vertex model = deformed(Vertex(vertex_position, vertex_normal, vertex_tangent));

    vec4 position = placement.view_from_model * vec4(model.position, 1.0);
    gl_Position = clip_from_view * position;

    mat3 linear = mat3(placement.view_from_model);
    position_view = position.xyz;
    view_distance = -position.z;
    // Derivatives of a large number are coarse, so this is measured from the eye or from the object, whichever is near.
    bool is_near = length(placement.view_from_model[3].xyz) < 2.0 * placement.reach;
    offset_view = is_near ? position.xyz : linear * model.position;
    normal_world = placement.normal_matrix * model.normal;
    float handedness = determinant(placement.normal_matrix) < 0.0 ? -1.0 : 1.0;  // of order one, whatever the scale
    tangent_view = vec4(linear * model.tangent.xyz, model.tangent.w * handedness);
    tint = linear_vertex_color();
    pass_texture_coordinates();
#ifdef POINTS
    gl_PointSize = point_size;
#endif
#ifdef ROUND_POINTS
    point_disc = vec3((gl_Position.xy / gl_Position.w + 1.0) * target_center, 0.5 * point_size);
#endif
#ifdef CLIP_PLANES
    for (int i = 0; i < CLIP_PLANES; i++) gl_ClipDistance[i] = dot(clip_planes_view[i], position);
#endif
}
