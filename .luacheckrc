std = "lua54"
max_line_length = 120
globals = { "update" }
read_globals = {
  "camera", "flight", "group", "material", "noise", "param", "settings", "shape", "spectrum", "timeline", "vec", "volume",
  "catalogue", "filter", "star", "star_field", "telescope", "dome", "find_entity",
  "atmosphere", "body", "collide", "light_points", "raycast", "strands", "surface",
}

-- These define the globals that scenes see.
files["scripts/internal"] = {
  globals = {
    "collectgarbage", "coroutine", "dofile", "getmetatable", "load", "loadfile", "math", "next", "pairs", "pcall",
    "print", "rawset", "require", "setmetatable", "string", "table", "tonumber", "utf8", "vec", "xpcall",
  },
}

-- This only declares them.
files["scripts/editor/barnard.lua"] = { globals = read_globals, unused_args = false, self = false }
