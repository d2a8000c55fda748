// From a terrain's frame to its map. The frame's origin is a point of the base near the camera, with
// X to the map's right, Y up and Z down the map. Nothing here subtracts two lengths of a planet's size.
#include <solids>
#include "lib/math.glsl"

uniform sampler2D height_maps;

#define IS_ROUND(terrain) (ROUND_TERRAIN != 0 && terrain.base != BASE_PLANE)

struct Chart {
    // Cells from the origin's, then the altitude; and how fast those change along a heading.
    vec3 place, rate;
    // The point of the base beneath.
    vec3 foot, up;
    // How far `place` stays as good as linear.
    float room;
};

Chart chart_of(Terrain terrain, vec3 p, vec3 heading) {
    Chart chart = Chart(p.xzy, heading.xzy, vec3(p.x, 0.0, p.z), vec3(0.0, 1.0, 0.0), FAR);
    if (IS_ROUND(terrain)) {
        // In radii. A cylinder does not bend along Z.
        vec3 bends = vec3(1.0, 1.0, terrain.base == BASE_GLOBE), q = p * bends / terrain.radius, outward = q + chart.up;
        float size = max(length(outward), 1e-6);
        precise float altitude = (2.0 * q.y + dot(q, q)) / (size + 1.0);
        chart.foot = mix(p, (q - altitude * chart.up) * terrain.radius / size, bends);
        chart.up = outward / size;
        chart.place.z = altitude * terrain.radius;
        chart.rate.z = dot(chart.up, heading);
        if (MAPS != 0) {
            vec2 latitude = terrain.latitude;
            float front = dot(outward.yz, latitude), from_axis = max(length(vec2(q.x, front)), 1e-9);
            float front_rate = dot(heading.yz, latitude), swing = front > 0.0 ? q.x * q.x / (from_axis + front) : from_axis - front;
            chart.place.x = atan(q.x, front + TINY) * terrain.radius;
            chart.rate.x = (heading.x * front - q.x * front_rate) / (from_axis * from_axis);
            if (terrain.base == BASE_GLOBE) {
                vec2 north = vec2(latitude.y, -latitude.x);
                float from_axis_rate = (q.x * heading.x + front * front_rate) / from_axis;
                chart.place.y = atan(q.z + swing * latitude.y, outward.y + swing * latitude.x + TINY) * terrain.radius;
                chart.rate.y = (dot(outward.yz, north) * from_axis_rate - dot(heading.yz, north) * from_axis) / (size * size);
            }
            chart.room = 0.1 * from_axis * terrain.radius;
        }
    }
    chart.place.xy = chart.place.xy * terrain.cells_per_length + terrain.origin_in_cell;
    chart.rate.xy *= terrain.cells_per_length;
    return chart;
}

// The map's cell at a place, and the place within it.
ivec2 cell_at(Terrain terrain, vec2 place, out vec2 within) {
    ivec2 cell = terrain.origin_cell + ivec2(floor(place));
    if (IS_ROUND(terrain)) cell.x += cell.x < 0 ? terrain.cells.x : cell.x >= terrain.cells.x ? -terrain.cells.x : 0;
    ivec2 inside = clamp(cell, ivec2(0), terrain.cells - 1);
    within = saturate(fract(place) + vec2(cell - inside));
    return inside;
}

// The coefficients of 1, u, v and uv. The hardware's own filter has too few bits for the ground underfoot.
vec4 patch_of(Terrain terrain, ivec2 cell) {
    vec4 corners = textureGather(height_maps, vec2(terrain.corner + cell + 1) / vec2(textureSize(height_maps, 0))).wzxy;
    vec2 rises = corners.yw - corners.xz;
    return terrain.height_scale * vec4(corners.x, rises.x, corners.z - corners.x, rises.y - rises.x);
}

float height_in(vec4 terms, vec2 within) { return dot(terms, vec4(1.0, within, within.x * within.y)); }
