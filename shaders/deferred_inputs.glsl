// What deferred lighting needs, handed over by the vertex shader. A software rasteriser fetches and checks a uniform
// again for every few pixels, which took a third of this pass.
VARYING vec3 to_eye_light;  // not of unit length
flat VARYING mat3 light_rotation;
flat VARYING vec2 strength_exposure;
flat VARYING vec4 only_color_roughness;
flat VARYING vec4 only_emissive_metallic;
