// The outputs that are numbers. Each *_OUTPUT is the attachment that it goes to, and is defined only if asked for.
#include "rays.glsl"
#include "tables.glsl"

#ifdef DEPTH_OUTPUT
layout(location = DEPTH_OUTPUT) out float depth_output;
#endif
#ifdef SLOPE_OUTPUT
layout(location = SLOPE_OUTPUT) out vec2 slope_output;
#endif
#ifdef NORMAL_OUTPUT
layout(location = NORMAL_OUTPUT) out vec4 normal_output;
#endif
#ifdef OBJECT_ID_OUTPUT
layout(location = OBJECT_ID_OUTPUT) out int object_id_output;
#endif
#ifdef FACE_ID_OUTPUT
layout(location = FACE_ID_OUTPUT) out int face_id_output;
#endif

uniform int first_element;  // of this draw call, within its batch
uniform isampler2D face_table;
uniform isampler2D plane_start_table;
uniform sampler2D plane_table;

int face_id() {
#ifdef FACE_TABLE
    return texelFetch(face_table, table_texel(first_element + gl_PrimitiveID, 1, 0), 0).r;
#else
    return first_element + gl_PrimitiveID;
#endif
}

// Interpolation across a large triangle inherits the rounding of its far corners. For such triangles the CPU has
// written depth as a ratio of two linear functions of the pixel, from the float64 plane.
float metric_depth() {
#ifdef EXACT_PLANES
    ivec2 start = texelFetch(plane_start_table, table_texel(slot, 1, 0), 0).xy;
    if (start.y != 0) {
        int plane = start.x + first_element + gl_PrimitiveID;
        vec3 pixel = centered(gl_FragCoord.xy);
        float coarse = dot(table_value(plane_table, plane, 3, 1).xyz, pixel);  // free of rounding
        float remainder = dot(table_value(plane_table, plane, 3, 2).xyz, pixel);
        float exact = dot(table_value(plane_table, plane, 3, 0).xyz, pixel) / (coarse + remainder);
        if (abs(exact - view_distance) < 0.05 * abs(view_distance)) return exact;  // else the face is edge-on
    }
#endif
    return view_distance;
}

void write_measures(vec3 normal) {
#ifdef DEPTH_OUTPUT
    depth_output = metric_depth();
#endif
#ifdef SLOPE_OUTPUT
    slope_output = vec2(dFdx(gl_FragCoord.w), dFdy(gl_FragCoord.w));  // 1 / depth is linear across a face
#endif
#ifdef NORMAL_OUTPUT
    normal_output = vec4(normal, 0.0);
#endif
#ifdef OBJECT_ID_OUTPUT
    object_id_output = int(cutoff_bump_occlusion_object.w);
#endif
#ifdef FACE_ID_OUTPUT
    face_id_output = face_id();
#endif
}
