// What a vertex hands to its fragments. VARYING is `out` on one side and `in` on the other.
VARYING vec3 position_view;
VARYING float view_distance;
VARYING vec3 offset_view;  // from some fixed point: only its derivatives are used
VARYING vec3 normal_world;
VARYING vec4 tangent_view;
VARYING vec4 tint;
VARYING vec2 uv_base_color;
VARYING vec2 uv_finish;
VARYING vec2 uv_normal;
VARYING vec2 uv_occlusion;
VARYING vec2 uv_emissive;
#ifdef ROUND_POINTS
flat VARYING vec3 point_disc;  // centre and radius in the target: with multisampling, Mesa's gl_PointCoord is off centre
#endif

// A slot is one part of one object. Alone in its draw call, it gets its values as uniforms; otherwise from tables.
#ifdef TABLED
#define PER_SLOT flat VARYING
#else
#define PER_SLOT uniform
#endif
PER_SLOT int slot;
PER_SLOT vec4 color_roughness;
PER_SLOT vec4 emissive_metallic;
PER_SLOT vec4 specular_alpha;
PER_SLOT vec4 cutoff_bump_occlusion_object;
