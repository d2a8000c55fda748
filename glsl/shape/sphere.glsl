vec4 sphere(vec3 p, uint at) { return vec4(p.zxy, length(p) - programs[at].x); }
