// Every output of a surface, in one pass.
#define VARYING in
#include "varyings.glsl"
#include "coverage.glsl"
#include "marking.glsl"
#include "measures.glsl"
#include "normals.glsl"
#include "samples.glsl"
#include "shading.glsl"

#ifdef SURFACE_OUTPUT
layout(location = SURFACE_OUTPUT) out vec4 surface_output;
#endif

void main() {
    vec4 color = base_color();
    vec3 normal = shading_normal();
    write_measures(normal);
#if defined(DEFERRED) && defined(NORMAL_MAP)
    surface_output = deferred_sample(normal, slot);
#elif defined(DEFERRED)
    float side;
    surface_output = deferred_sample(interpolated_normal(side), slot);  // its length does not matter
#elif defined(SURFACE_OUTPUT)
    surface_output = vec4(clamp(marked(shaded(color.rgb, normal)), 0.0, 1.0), 1.0);
#endif
#ifdef PEELING
    surface_output *= min(color.a, 1.0);
#endif
    // Last, because derivatives are undefined once a neighbour has left.
    if (!is_covered(color.a)) discard;
}
