// Terrain: a pyramid of extremes skips the empty air, and the cells that remain are met exactly.
// The ground is a sheet, which a ray may meet from either side.
#include "solids/chart.glsl"
#include "solids/ray.glsl"
#include "solids/relief.glsl"

TABLE(Terrain, terrains, FEW_SHAPES);
layout(std430) readonly buffer Pyramids { vec2 pyramids[]; };

bool has_map(Terrain terrain) { return HEIGHT_MAPS != 0 && terrain.level_count > 0; }
bool has_relief(Terrain terrain) { return RELIEFS != 0 && terrain.relief.octaves > 0; }

// Where a ray is below the highest ground and over the map.
vec2 clip_to_terrain(Body body, Terrain terrain, LocalRay local, float margin) {
    vec2 span = clip_to_box(local.origin, local.heading, body.low, body.high + vec3(0.0, margin, 0.0));
    if (!IS_ROUND(terrain)) return span;
    vec3 scale = vec3(1.0, 1.0, terrain.base == BASE_GLOBE) / terrain.radius;
    vec3 origin = local.origin * scale, heading = local.heading / local.form_per_world * scale * terrain.radius;
    float top = (terrain.top + margin) / terrain.radius, a = max(dot(heading, heading), 1e-12);
    float b = dot(origin, heading) + heading.y, c = dot(origin, origin) + 2.0 * origin.y - top * (2.0 + top);
    if (b * b < a * c) return vec2(0.0);
    float sum = -b - (b < 0.0 ? -1.0 : 1.0) * (sqrt(b * b - a * c) + TINY);
    vec2 roots = vec2(sum / a, c / sum) * terrain.radius / local.form_per_world;
    return vec2(max(span.x, min(roots.x, roots.y)), min(span.y, max(roots.x, roots.y)));
}

// The time to leave a box of cells around a place, and a little more.
float time_to_leave(vec2 within, vec2 size, vec2 rate) {
    vec2 times = (mix(within, size - within, greaterThan(rate, vec2(0.0))) + 1e-3) / max(abs(rate), TINY);
    return min(times.x, times.y);
}

// How far a point is above the ground, and how far it can go on along its heading without crossing that unseen.
vec2 gap_to_ground(Terrain terrain, Chart chart, float speed, float radius, float disc) {
    float gap = chart.place.z, climb = chart.rate.z, step = FAR;
    if (has_map(terrain)) {
        vec2 within;
        vec4 terms = patch_of(terrain, cell_at(terrain, chart.place.xy, within));
        gap -= height_in(terms, within);
        climb -= dot(terms.yz + terms.w * within.yx, chart.rate.xy);
        step = min(time_to_leave(within, vec2(1.0), chart.rate.xy), chart.room / speed);
        // Within a cell the gap is a parabola. If that dips through the ground, its apex lies beyond the first root.
        float bend = -terms.w * chart.rate.x * chart.rate.y;
        if (gap * bend > 0.0 && gap * climb < 0.0 && climb * climb > 4.0 * gap * bend) step = min(step, -0.5 * climb / bend);
        if (!has_relief(terrain) && disc == 0.0) return vec2(gap, step);
    }
    vec2 relief = has_relief(terrain) ? relief_at(terrain.relief, chart.foot, chart.up, radius, gap - disc) : vec2(0.0);
    gap -= relief.x;
    float sideways = sqrt(max(speed * speed - chart.rate.z * chart.rate.z, 0.0));
    float closing = min(relief.y, 1.2) * sideways - (gap + disc < 0.0 ? -climb : climb);
    // Toward a star with a disc, the nearest approach matters too.
    if (disc > 0.0) closing = max(closing, 0.02 * speed);
    return vec2(gap, min(step, abs(gap + disc) / max(closing, 1e-9 * speed)));
}

uint nodes_at(Terrain terrain, uint level) {
    ivec2 counts = (terrain.cells - 1 >> level + LEAF_SHIFT) + 1;
    return counts.x * counts.y;
}

Hit trace_terrain(Body body, Ray ray, LocalRay local, float limit, bool is_shadow) {
    Terrain terrain = terrains[body.words.x];
    float speed = local.form_per_world, widening = ray.blur * speed;
    vec2 span = clip_to_terrain(body, terrain, local, widening * (local.skipped + limit));
    float t = span.x, end = min(span.y, limit);
    if (t >= end) return MISS;

    uint level = is_shadow ? 0 : terrain.level_count - 1;
    uint first_node = is_shadow ? terrain.first_node : terrain.last_node;
    // Once the ground is crossed, the same loop narrows the crossing down by false position, with the Illinois rule.
    // `before` and `beyond` are each a distance and the gap there.
    vec2 before = vec2(t, 0.0), beyond = vec2(0.0);
    float side = 0.0, clearance = 1.0;
    uint refinements = 0;
    for (uint turn = 0; turn < 1500; ++turn) {
        Chart chart = chart_of(terrain, local.origin + t * local.heading, local.heading);
        float travelled = local.skipped + t, disc = widening * travelled, radius = radius_at(ray, travelled) * speed;
        // Steps shorter than a part of a pixel find nothing that shows. A ray that creeps along the ground must end.
        float shortest = max(radius_at(ray, travelled) * (has_relief(terrain) ? 3.0 : solids.shortest_step), 2e-7 * t);
        shortest = max(shortest * (1.0 + 1e-4 * float(turn * turn)), 0.5 * ray.blur * travelled);
        if (is_shadow && has_relief(terrain)) radius = max(radius, 0.004 * t * speed), shortest = max(shortest, 0.04 * t);

        float gap = 0.0, step = -1.0;
        if (has_map(terrain) && side != 0.0 && refinements == 0) {
            vec2 within;
            uint shift = level + LEAF_SHIFT;
            ivec2 cell = cell_at(terrain, chart.place.xy, within), node = cell >> shift, low = node << shift;
            vec2 range = terrain.height_scale * pyramids[first_node + node.x + node.y * ((terrain.cells.x - 1 >> shift) + 1)];
            float clear = side > 0.0 ? chart.place.z - disc - max(range.x, range.y) - terrain.relief.reach.x
                                     : min(range.x, range.y) - terrain.relief.reach.y - chart.place.z;
            float leave = time_to_leave(vec2(cell - low) + within, vec2(min(terrain.cells - low, 1 << shift)), chart.rate.xy);
            float sink = clear / max(widening - side * chart.rate.z, 1e-9 * speed);
            bool is_coarse = level > 0 && float(1 << shift) > 3.0 * shortest * speed * terrain.cells_per_length.y;
            if (clear > 0.0) gap = side * clear, step = min(min(leave, sink), chart.room / speed);
            if (clear > 0.0 && leave < sink) {
                if (level + 1 < terrain.level_count) first_node += nodes_at(terrain, level++);
            } else if (is_coarse) {
                first_node -= nodes_at(terrain, --level);
                if (clear <= 0.0) continue;
            }
        }
        if (step < 0.0) {
            vec2 ground = gap_to_ground(terrain, chart, speed, radius, side < 0.0 ? 0.0 : disc);
            gap = ground.x + (side < 0.0 ? 0.0 : disc), step = ground.y;
            if (side == 0.0) side = gap < 0.0 ? -1.0 : 1.0;
            if (side * gap < 0.0 || refinements > 0) {
                if (is_shadow || abs(gap) < 0.01 * radius || ++refinements > 8) return Hit(t, 1.0);
                if (refinements > 1) before = (gap < 0.0) != (beyond.y < 0.0) ? beyond : vec2(before.x, 0.5 * before.y);
                beyond = vec2(t, gap);
                t = mix(before.x, t, before.y / (before.y - gap));
                continue;
            }
            if (side > 0.0 && ground.x < disc) clearance = min(clearance, ground.x / disc);
        }
        if (t >= end) break;
        before = vec2(t, gap);
        t = min(t + max(step, shortest), end);
    }
    return Hit(end, penumbra(clearance));
}

SurfacePoint point_on_terrain(Body body, vec3 p, vec3 heading, float radius) {
    Terrain terrain = terrains[body.words.x];
    Chart chart = chart_of(terrain, p, vec3(0.0));
    vec3 gradient = vec3(0.0);
    if (has_map(terrain)) {
        // Differences across a whole cell hide the creases between cells, and taken in space they know no poles.
        float step = max(0.5 / terrain.cells_per_length.y, radius);
        mat2x3 tangents = tangents_of(chart.up);
        [[dont_unroll]] for (int i = 0; i < 4; ++i) {
            vec3 way = (i < 2 ? tangents[0] : tangents[1]) * (i % 2 == 0 ? step : -step);
            vec2 within;
            vec4 terms = patch_of(terrain, cell_at(terrain, chart_of(terrain, p + way, way).place.xy, within));
            gradient += way * (height_in(terms, within) - chart.place.z) / (2.0 * step * step);
        }
    }
    vec2 unseen = vec2(0.0);
    if (has_relief(terrain)) {
        gradient += relief_slope(terrain.relief, chart.foot, chart.up, radius).xyz;
        unseen = unseen_relief(terrain.relief, radius);
    }
    vec2 cells = vec2(terrain.origin_cell) + chart.place.xy;
    // Smoothed normals can face a little away from a ray that came from above.
    vec3 normal = chart.up - gradient;
    if (dot(normalize(normal), normalize(heading)) > 0.3) normal = -normal;
    vec3 lift = chart.up * (dot(normal, chart.up) > 0.0 ? 0.5 : -0.5) * radius * length(normal);
    return SurfacePoint(transform(terrain.form_from_local, vec4(p, 1.0)), chart.up, normal, mat3(unseen.y), vec3(0.0), lift,
                cells * terrain.place_from_cells.xy + terrain.place_from_cells.zw,
                2.0 * radius * terrain.cells_per_length.x * terrain.place_from_cells.x, chart.place.z, HEIGHT_CORRELATION * sqrt(unseen.x));
}
