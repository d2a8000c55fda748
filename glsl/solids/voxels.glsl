// Cone tracing through pre-filtered voxels: Heitz and Neyret's Algorithm 1. Lengths are in the finest cells.
#include "solids/ray.glsl"
#include "solids/relief.glsl"

TABLE(Tree, trees, FEW_SHAPES);
// For each brick of a level, the finest that covers it: its place in the pool, and its level in the top byte.
layout(std430) readonly buffer VoxelTables { uint voxel_tables[]; };
// For each direction of an edge, the masks of the first 0 to 128 samples that it passes.
layout(std430) readonly buffer EdgeMasks { uvec4 edge_masks[]; };
uniform sampler3D voxels;

const uvec4 WHOLE_MASK = uvec4(~0u);

uint count_of(uvec4 mask) {
    ivec4 counts = bitCount(mask);
    return counts.x + counts.y + counts.z + counts.w;
}

// The coarsest table comes first, and each is twice as wide as the one before.
uint table_index(Tree tree, vec3 p, uint level) {
    uint below_top = tree.top_level - level;
    uvec3 size = tree.top_size << below_top, brick = min(uvec3(p / float(BRICK_CELLS << level)), size - 1);
    uint coarser = tree.top_size.x * tree.top_size.y * tree.top_size.z * (0x09249249u & (1u << 3 * below_top) - 1);
    return coarser + brick.x + size.x * (brick.y + size.y * brick.z);
}

// Also gives the width of the cells of the brick that it read.
vec4 read_brick(uint entry, vec3 p, out float cell) {
    cell = float(1u << (entry >> 24));
    vec3 bricks = p / (cell * float(BRICK_CELLS)), corner = vec3(uvec3(entry, entry >> 8, entry >> 16) & 0xFFu);
    // Snapped, so that adding the corner rounds nothing. Where a brick lies in the pool depends on earlier frames.
    vec3 within = floor(fract(bricks) * float(BRICK_CELLS) * 4096.0) / 4096.0;
    return textureLod(voxels, (corner * float(BRICK_CELLS + 1) + 0.5 + within) * solids.voxel_texel, 0.0);
}

float level_for(Tree tree, float radius) { return clamp(log2(max(1.4 * radius, TINY)), 0.0, float(tree.top_level)); }

// The mean normal and the mean distance, between two levels. Far from the surface, one will do.
vec4 field_at(Tree tree, vec3 p, float level) {
    float cell;
    vec4 field = read_brick(voxel_tables[tree.first_entry + table_index(tree, p, uint(level))], p, cell);
    field.w *= cell;
    if (fract(level) > 0.0 && cell < exp2(level) && abs(field.w) < 3.0 * cell) {
        vec4 coarser = read_brick(voxel_tables[tree.first_entry + table_index(tree, p, uint(level) + 1)], p, cell);
        field = mix(field, vec4(coarser.xyz, coarser.w * cell), fract(level));
    }
    return field;
}

// The samples of a unit disc that lie below `edge` along a direction. Their number follows the area exactly.
uvec4 mask_below(vec2 direction, float edge) {
    float share = 0.5 + edge * (0.6366 - edge * edge * (0.0916 + 0.045 * edge * edge));
    // Any angle that rises steadily around the circle would do, and this one needs no arctangent.
    float turn = direction.x / (abs(direction.x) + abs(direction.y) + TINY);
    uint row = uint((direction.y < 0.0 ? 3.0 + turn : 1.0 - turn) * 0.25 * float(MASK_DIRECTIONS) + 0.5) % MASK_DIRECTIONS;
    return edge_masks[row * (MASK_SAMPLES + 1) + uint(saturate(share) * float(MASK_SAMPLES) + 0.5)];
}

// Follows a cone from `t` through the next span of surface that it touches, and leaves `t` beyond that,
// or at FAR once there is no more. `covered` holds the samples that the body has blocked so far.
Hit trace_voxels(Body body, Ray ray, LocalRay local, float limit, inout float t, inout uvec4 covered) {
    Tree tree = trees[body.words.x];
    float speed = local.form_per_world, margin = blurred_radius_at(ray, local.skipped + 0.5 * limit) * speed;
    vec2 span = clip_to_box(local.origin, local.heading, body.low - min(margin, tree.margin), body.high + min(margin, tree.margin));
    vec3 direction = local.heading / speed;
    mat2x3 tangents = tangents_of(direction);
    float end = min(span.y, limit), t_sum = 0.0, count = 0.0, open = float(MASK_SAMPLES - count_of(covered));
    bool has_left = false;
    t = max(t, span.x);
    for (uint turn = 0; turn < 400 && t < end && !has_left && covered != WHOLE_MASK; ++turn) {
        float radius = max(blurred_radius_at(ray, local.skipped + t) * speed * solids.cone_scale, 1e-3);
        vec3 p = local.origin + t * local.heading;
        vec4 field = field_at(tree, p, level_for(tree, radius));
        float trust = body.trust;
        if (RELIEFS != 0 && tree.detail.wavelength > 3.0 * radius && tree.detail.octaves > 0) {
            vec3 up = field.xyz * inversesqrt(dot(field.xyz, field.xyz) + TINY);
            vec2 detail = relief_at(tree.detail, p - field.w * up, up, radius, field.w - 2.0 * radius);
            field.w -= detail.x;
            trust *= inversesqrt(1.0 + detail.y * detail.y);
        }
        // An element is as long as the cone is wide. They lengthen for a cone that creeps along the surface.
        float half_length = max(0.7 * radius, 0.002 * float(turn));
        if (field.w < radius + half_length) {
            vec3 normal = field.xyz * inversesqrt(dot(field.xyz, field.xyz) + TINY);
            vec2 across = normal * tangents;
            // The plane is carried to the element's end only where the cone runs into it. At an outline it would overshoot.
            float closing = max(-dot(normal, direction), 0.0);
            float edge = (closing * closing * closing * half_length - field.w) / max(radius * length(across), TINY);
            uvec4 fresh = mask_below(across, clamp(edge, -1.0, 1.0)) & ~covered;
            covered |= fresh;
            count += float(count_of(fresh));
            t_sum += float(count_of(fresh)) * (t + clamp(field.w / max(closing, 0.2), -2.0 * half_length, half_length) / speed);
        }
        has_left = count > 0.0 && field.w > 3.0 * radius;
        t += max(trust * (field.w - 0.5 * radius), 2.0 * half_length) / speed;
    }
    if (!has_left) t = FAR;
    return count > 0.0 ? Hit(t_sum / count, count / open) : MISS;
}

SurfacePoint point_on_voxels(Body body, vec3 p, float radius) {
    Tree tree = trees[body.words.x];
    radius = max(radius * solids.cone_scale, 1e-3);
    p = clamp(p, body.low - tree.margin, body.high + tree.margin);
    float level = level_for(tree, radius);
    vec4 field = field_at(tree, p, level);
    vec3 up = field.xyz * inversesqrt(dot(field.xyz, field.xyz) + TINY);
    vec3 foot = clamp(p - field.w * up, body.low - tree.margin, body.high + tree.margin);

    // The finest level has no spread, and its attribute is its height above the next.
    vec3 spreads = vec3(0.0);
    vec4 rest = vec4(0.0);
    [[dont_unroll]] for (uint own = uint(level); own <= min(uint(level) + 1, tree.top_level); ++own) {
        float weight = 1.0 - abs(level - float(own)), cell;
        uint index = table_index(tree, foot, max(own, 1));
        if (own == 0) {
            float above = read_brick(voxel_tables[tree.first_entry + index], foot, cell).w;
            above += OUTLINE_RISE * sqrt(max(read_brick(voxel_tables[tree.first_detail_entry + 2 * index], foot, cell).w, 0.0));
            rest.z += weight * cell * (above + read_brick(voxel_tables[tree.first_detail_entry + 2 * index + 1], foot, cell).z);
        } else if (weight > 0.0) {
            spreads += weight * read_brick(voxel_tables[tree.first_detail_entry + 2 * index], foot, cell).xyz;
            vec4 second = read_brick(voxel_tables[tree.first_detail_entry + 2 * index + 1], foot, cell);
            rest += weight * vec4(second.xy, second.zw * cell);
        }
    }
    // What a mean normal lacks in length is its variance (Toksvig, 2005). At the finest level that is all there is.
    float agreement = clamp(length(field.xyz), 0.2, 1.0);
    float left = max(1.0 - agreement * agreement - spreads.x - spreads.y, 0.0), coarse = min(level, 1.0);
    mat3 of_normals = mat3(spreads.x, rest.x, spreads.z, rest.x, spreads.y, rest.y, spreads.z, rest.y, coarse * left) + mat3(0.5 * (1.0 - coarse) * left);

    SurfacePoint point = plain_point(tree.origin + foot * tree.cell, up, radius * tree.cell);
    // Gaussian slopes of this covariance have normals of that one, to a few percent up to 45°.
    point.slope_covariance = of_normals * (1.7 - 0.7 * agreement) / (agreement * agreement);
    point.correction = foot - p;
    point.lift = up * (1.1 * radius + 0.1);
    if (RELIEFS != 0 && tree.is_rough != 0) {
        vec4 detail = relief_slope(tree.detail, foot, up, radius);
        vec2 unseen = unseen_relief(tree.detail, radius);
        point.normal -= detail.xyz;
        point.correction += detail.w * up;
        point.slope_covariance += mat3(unseen.y);
        point.up = point.position;
        point.height = (rest.z + detail.w) * tree.cell;
        point.height_slope = length(vec2(rest.w, HEIGHT_CORRELATION * sqrt(unseen.x))) * tree.cell;
    }
    return point;
}
