// The matrices of the object being drawn, composed in float64 on the CPU.
#include "tables.glsl"

struct Placement {
    mat4 view_from_model;
    mat3 normal_matrix;  // the inverse transpose of world_from_model's 3x3 part
    float reach;         // from the object's origin, to beyond its farthest vertex
};

#ifdef TABLED
uniform sampler2D view_table;
uniform sampler2D normal_table;
uniform sampler2D material_table;
uniform int first_slot;
in int vertex_slot;

Placement this_placement() {
    int index = first_slot + vertex_slot;
    slot = index;
    color_roughness = table_value(material_table, index, 4, 0);
    emissive_metallic = table_value(material_table, index, 4, 1);
    specular_alpha = table_value(material_table, index, 4, 2);
    cutoff_bump_occlusion_object = table_value(material_table, index, 4, 3);
    mat4 normal_matrix_and_reach = table_matrix(normal_table, index);
    return Placement(table_matrix(view_table, index), mat3(normal_matrix_and_reach), normal_matrix_and_reach[3].x);
}
#else
uniform mat4 view_from_model;
uniform mat3 normal_matrix;
uniform float reach;

Placement this_placement() {
    return Placement(view_from_model, normal_matrix, reach);
}
#endif
