// Arrays too long for uniforms travel as float textures, TABLE_ROW records of `width` texels to a row.
const int TABLE_ROW = 1024;

ivec2 table_texel(int record, int width, int column) {
    return ivec2((record & (TABLE_ROW - 1)) * width + column, record >> 10);
}

vec4 table_value(sampler2D table, int record, int width, int column) {
    return texelFetch(table, table_texel(record, width, column), 0);
}

// An affine matrix, stored as its top three rows.
mat4 table_matrix(sampler2D table, int record) {
    return transpose(mat4(
        table_value(table, record, 3, 0),
        table_value(table, record, 3, 1),
        table_value(table, record, 3, 2),
        vec4(0.0, 0.0, 0.0, 1.0)));
}
