-- A ball of hair, combed to one side, hanging under its own weight and stirred by the wind.

local count = param("count", 30000)
local wind = param("wind", 0.5)

camera { position = { 0, 0.6, 5.6 }, look_at = { 0, -0.05, 0 } }
settings { background = spectrum.rgb(0.02, 0.026, 0.04), blending = param("blending", "layered"), glow = 0 }
star { position = { -6, 7, 6 }, spectrum = spectrum.blackbody(5500), intensity = 420, radius = 1, point = false }
star { position = { 7, 2, -4 }, spectrum = spectrum.blackbody(11000), intensity = 220, radius = 1, point = false }

local head = shape.sphere { radius = 1 }
body { shape = head, surface = surface { color = { 0.05, 0.02, 0.01 } } }

strands {
  on = head, count = count, length = 0.7, width = 0.005, taper = 0.6, opacity = 0.9, segments = 8,
  color = { 0.3, 0.08, 0.02 }, tip_color = { 0.62, 0.25, 0.07 }, root_darkness = 0.95, ambient = 0.06,
  scatter = 0.3, curl = 0.35, comb = { 0.35, 0, 0 }, gravity = { 0, -1, 0 }, wind = { wind, 0, 0 }, gust_length = 1.5,
}
