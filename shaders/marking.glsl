// Recolouring that explains: the inside that a cut lays open, and what another camera does not draw.
#include "normals.glsl"

#ifdef CUT_COLOR
uniform vec3 cut_color;
#endif
#ifdef SUBJECT
uniform vec3 dim_color;
uniform mat4 subject_clip_from_view;
uniform vec4 subject_eye_view;  // w = 0 for a parallel lens

bool subject_draws_this() {
    vec4 clip = subject_clip_from_view * vec4(position_view, 1.0);
    bool drawn = all(lessThanEqual(abs(clip.xyz), vec3(clip.w)));
#ifdef ONE_SIDED
    vec3 to_subject = world_from_view * (subject_eye_view.xyz - position_view * subject_eye_view.w);
    bool same_side = dot(face_normal(), to_subject) > 0.0;
    drawn = drawn && same_side == gl_FrontFacing;
#endif
    return drawn;
}
#endif

vec3 marked(vec3 color) {
    float brightness = dot(color, vec3(0.2126, 0.7152, 0.0722));
#ifdef CUT_COLOR
    if (!gl_FrontFacing) color = cut_color * (0.75 + 0.25 * brightness);
#endif
#ifdef SUBJECT
    if (!subject_draws_this()) color = dim_color * (0.5 + 0.9 * sqrt(max(brightness, 0.0)));
#endif
    return color;
}
