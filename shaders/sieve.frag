// One fragment for each triangle of the listed clusters: 1 if it may cover a pixel's centre, 0 if it surely does not.
#include "tables.glsl"

uniform isampler2D cluster_table;
uniform isampler2D triangle_table;
uniform sampler2D position_table;
flat in mat4x3 pixel_from_stored;  // x, y and w, with pixel centres on integers
out float may_cover;

// More than a vertex can move by rounding and by the rasteriser's grid of 1/256 pixel.
const float SLACK = 1.0 / 128.0;

vec3 projected(int vertex) {
    vec3 point = pixel_from_stored * vec4(table_value(position_table, vertex, 1, 0).xyz, 1.0);
    return vec3(point.xy / point.z, point.z);
}

// How far inside an edge each of the centres (0, 0), (1, 0), (0, 1) and (1, 1) may be.
vec4 inside_edge(vec2 start, vec2 end, float winding) {
    vec2 along = winding * (end - start);
    float at_origin = start.x * along.y - start.y * along.x + SLACK * (abs(along.x) + abs(along.y));
    return at_origin + vec4(0.0, -along.y, along.x, along.x - along.y);
}

void main() {
    int place = int(gl_FragCoord.y) * TABLE_ROW + int(gl_FragCoord.x);
    int cluster = texelFetch(cluster_table, table_texel(place >> CLUSTER_BITS, 1, 0), 0).r;
    int triangle = (cluster << CLUSTER_BITS) + (place & ((1 << CLUSTER_BITS) - 1));
    ivec3 corners = texelFetch(triangle_table, table_texel(triangle, 1, 0), 0).xyz;
    vec3 a = projected(corners.x), b = projected(corners.y), c = projected(corners.z);

    // The first and the last centre in its bounding box.
    vec2 first = ceil(min(min(a.xy, b.xy), c.xy) - SLACK), last = floor(max(max(a.xy, b.xy), c.xy) + SLACK);
    vec2 p = a.xy - first, q = b.xy - first, r = c.xy - first;
    float winding = (q.x - p.x) * (r.y - p.y) < (q.y - p.y) * (r.x - p.x) ? -1.0 : 1.0;
    vec4 inside = min(min(inside_edge(p, q, winding), inside_edge(q, r, winding)), inside_edge(r, p, winding));

    bool is_small = all(lessThanEqual(last - first, vec2(1.0)));
    bool misses = any(lessThan(last, first)) || (is_small && all(lessThan(inside, vec4(0.0))));
    may_cover = misses && min(min(a.z, b.z), c.z) > 0.0 ? 0.0 : 1.0;
}
