vec4 cuboid(vec3 p, uint at) { return vec4(p.zxy, distance_from_faces(abs(p) - programs[at].xyz)); }
