// One triangle that covers the target, at the depth of an empty sample, so that the depth test can skip those.
#define VARYING out
#include "deferred_inputs.glsl"

uniform vec2 target_center;
uniform mat3 light_from_world;
uniform mat3 to_eye_light_from_fragment;
uniform float environment_strength;
uniform float exposure;
uniform vec4 color_roughness;
uniform vec4 emissive_metallic;
uniform float empty_depth;

void main() {
    vec2 corner = vec2(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0);
    gl_Position = vec4(corner, empty_depth, 1.0);
    to_eye_light = to_eye_light_from_fragment * vec3((corner + 1.0) * target_center, 1.0);
    light_rotation = light_from_world;
    strength_exposure = vec2(environment_strength, exposure);
    only_color_roughness = color_roughness;
    only_emissive_metallic = emissive_metallic;
}
