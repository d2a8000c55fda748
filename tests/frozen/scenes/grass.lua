-- A grassy hill, with gusts of wind running over it. Lengths are in metres.

local count = param("count", 200000)
local wind = param("wind", 1.2)

camera { position = { 0, 2.3, 8 }, look_at = { 0, 1, 0 } }
star { position = { -6e4, 4e4, 1e4 }, radius = 600, spectrum = spectrum.blackbody(5800), intensity = 3e10 }
atmosphere { height = 800, air = 0.12, haze = 0.02, position = { 0, -1, 0 } }
settings { glow = 0 }

local rows = {}
for row = 1, 65 do
  rows[row] = {}
  for column = 1, 65 do
    local x, z = (column - 33) / 4, (row - 33) / 4
    rows[row][column] = 1.5 * math.exp(-((x + 0.8) ^ 2 + z ^ 2) / 9) + 0.7 * math.exp(-((x - 5) ^ 2 + (z + 3) ^ 2) / 6)
  end
end
local hill = shape.terrain {
  base = shape.plane { size = { 16, 16 } }, heightmap = rows, relief = { wavelength = 2.5, height = 0.04, octaves = 3 },
}
body { shape = hill, surface = surface { color = { 0.025, 0.035, 0.01 }, specular = 0 } }
body {
  shape = shape.plane { size = { 4000, 4000 } }, position = { 0, -0.15, 0 },
  surface = surface {
    color = { 0.08, 0.13, 0.03 }, specular = 0,
    noise = noise.fbm { frequency = 0.05, octaves = 9, gain = 0.8, contrast = 0.3 },
  },
}

-- From 0 in the lush patches to 1 in the dry ones.
local function dryness(p)
  return 0.5 + 0.3 * math.sin(1.3 * p.x + math.sin(1.7 * p.z)) + 0.2 * math.sin(2.9 * p.z + p.x)
end

strands {
  on = hill, count = count, width = 0.014, taper = 0.85, opacity = 1, segments = 4,
  length = function(p) return 0.4 - 0.2 * dryness(p) end,
  color = function(p) return { 0.12 + 0.16 * dryness(p) ^ 2, 0.23, 0.04 } end,
  root_darkness = 0.9, scatter = 0.3, curl = 0.6, gravity = { 0, -0.3, 0 }, wind = { wind, 0, 0 }, gust_length = 2.5,
}
