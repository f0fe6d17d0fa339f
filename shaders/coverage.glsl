// Whether a fragment is there at all.
uniform sampler2D opaque_depth;
uniform sampler2D peeled_depth;
uniform float depth_direction;  // +1 where the depth buffer's values grow with distance, -1 where it is reversed

// Transparent surfaces are drawn a layer at a time, nearest first. Everitt, "Interactive Order-Independent
// Transparency", 2001.
bool is_still_to_peel() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    return depth_direction * (gl_FragCoord.z - texelFetch(peeled_depth, texel, 0).r) > 0.0
        && depth_direction * (gl_FragCoord.z - texelFetch(opaque_depth, texel, 0).r) <= 0.0;
}

bool is_covered(float alpha) {
    bool covered = true;
#if defined(ALPHA_MASK)
    covered = alpha >= cutoff_bump_occlusion_object.x;
#elif defined(ALPHA_BLEND)
    covered = alpha > 0.0;
#endif
#ifdef ROUND_POINTS
    covered = covered && distance(gl_FragCoord.xy, point_disc.xy) <= point_disc.z;
#endif
#ifdef PEELING
    covered = covered && is_still_to_peel();
#endif
    return covered;
}
