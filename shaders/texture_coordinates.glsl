// Each map has an attribute of its own, bound to whichever UV set it uses, and its own KHR_texture_transform.
in vec2 vertex_uv_base_color;
in vec2 vertex_uv_finish;
in vec2 vertex_uv_normal;
in vec2 vertex_uv_occlusion;
in vec2 vertex_uv_emissive;
uniform mat3 base_color_from_uv;
uniform mat3 finish_from_uv;
uniform mat3 normal_from_uv;
uniform mat3 occlusion_from_uv;
uniform mat3 emissive_from_uv;

void pass_texture_coordinates() {
    uv_base_color = (base_color_from_uv * vec3(vertex_uv_base_color, 1.0)).xy;
    uv_finish = (finish_from_uv * vec3(vertex_uv_finish, 1.0)).xy;
    uv_normal = (normal_from_uv * vec3(vertex_uv_normal, 1.0)).xy;
    uv_occlusion = (occlusion_from_uv * vec3(vertex_uv_occlusion, 1.0)).xy;
    uv_emissive = (emissive_from_uv * vec3(vertex_uv_emissive, 1.0)).xy;
}
