// A coat that spans only a few pixels is blurred over them, and so hides too little of itself and of the body within.
// Its shelter is a small grid, turned to the camera, of how much more it should hide. `strands/shelter.comp` fills it.
#include <solids>
#include "lib/math.glsl"

layout(std430) readonly buffer Shelters { Shelter shelters[]; };
// The factor on the light from a cell, and that on the opacity of its strands.
layout(std430) buffer ShelterCells { vec2 shelter_cells[][SHELTER_CELLS]; };

// From 0 to `SHELTER_SIDE`, with Z away from the camera. The offset is from the shelter's centre.
vec3 in_shelter(Shelter shelter, vec3 offset) {
    vec3 away = normalize(shelter.centre);
    return 0.5 * float(SHELTER_SIDE) * (1.0 + vec3(offset * tangents_of(away), dot(offset, away)) / shelter.radius);
}

uint shelter_cell(vec3 place) {
    uvec3 cell = uvec3(clamp(place, 0.0, float(SHELTER_SIDE) - 0.5));
    return cell.x + SHELTER_SIDE * (cell.y + SHELTER_SIDE * cell.z);
}

// The factor on the light from a point, which is given as a ray's origin is.
float through_shelters(vec3 base, vec3 offset, uint count) {
    float through = 1.0;
    for (uint i = 0; i < count; ++i) {
        vec3 from_centre = difference_plus(base, shelters[i].centre, offset);
        if (length(from_centre) < shelters[i].radius) through *= shelter_cells[i][shelter_cell(in_shelter(shelters[i], from_centre))].x;
    }
    return through;
}
