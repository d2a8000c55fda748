-- A cratered world, from orbit down to the ground. Lengths are in kilometres.
--
-- It is all procedural: eighteen octaves of hills and craters, from basins down to pits a hand wide.
-- `--set map=ldem_4.img` puts the real Moon's heights in place of the largest of them.

local map = param("map", "")
local craters = param("craters", 0.55)
local sun_elevation = param("sun", 20)

local RADIUS = 1737.4

local ground = { base = shape.sphere { radius = RADIUS } }
ground.relief = { wavelength = 900, height = 3, gain = 0.42, octaves = 18, craters = craters, seed = 4 }
if map ~= "" then
  ground.heightmap, ground.height_scale = map, 0.0005
  ground.layout = { width = 1440, height = 720, type = "int16" }
  ground.relief = { wavelength = 50, height = 0.16, gain = 0.42, octaves = 15, craters = craters }
end

local moon = body {
  name = "moon", shape = shape.terrain(ground), rotation = { -70, 0, 0 },
  surface = surface {
    color = { 0.2, 0.187, 0.17 }, regolith = 0.45, specular = 0, ambient = 0.008,
    -- Dark plains of lava, and pale rock where slopes are too steep to hold dust.
    noise = noise.fbm { frequency = 0.0005, octaves = 10, gain = 0.58, warp = 0.3, seed = 2 },
    by_noise = {
      { at = -1.6, color = { 0.075, 0.076, 0.08 } }, { at = -0.55, color = { 0.1, 0.098, 0.096 } },
      { at = -0.3, color = { 0.16, 0.152, 0.14 } }, { at = 0.6 }, { at = 2.5, color = { 0.27, 0.255, 0.235 } },
    },
    by_slope = { { at = 14 }, { at = 40, color = { 0.32, 0.305, 0.285 } } },
  },
}

local low = math.rad(sun_elevation)
local toward_sun = vec(-0.93 * math.cos(low), math.sin(low), 0.37 * math.cos(low))
star {
  name = "sun", position = toward_sun * 1.5e8, radius = 7e5,
  spectrum = spectrum.flat(), intensity = 6.8 * 1.5e8 ^ 2,
}
star_field { count = 6000, radius = 1e7, inner_radius = 8e6, intensity = 1e7 }
settings { glow = 0.02 }

-- The flight lands on the highest ground near the top of the globe, which has the sun and a view.
local site = vec(0, 0, 0)
for i = 0, 440 do
  local spot = moon:ground { 4 * (i % 21 - 10), RADIUS, 4 * (i // 21 - 10) }
  if spot.y > site.y then site = spot end
end

-- The distance shrinks by equal ratios, so every scale gets its share of the time.
timeline { duration = 40 }
flight {
  clearance = 0.002,
  { time = 0, look_at = { 0, 0, 0 }, distance = 5400, azimuth = 12, elevation = 38 },
  { time = 10, look_at = site, distance = 600, azimuth = 14, elevation = 32 },
  { time = 22, look_at = site, distance = 12, azimuth = 18, elevation = 16 },
  { time = 40, look_at = site + vec(0, 0.002, 0), distance = 0.03, azimuth = 25, elevation = 7, ease = true },
}
