-- Loops of plasma flowing over the Sun's limb, as an ultraviolet telescope shows them.

local loops = require "loops"

local count = param("loops", 10)

local SUN_RADIUS = 12
local deep, warm = loops.deep, loops.warm

timeline { duration = 12 }
camera { fov = 34 }
flight {
  { time = 0, position = { 0.4, 0.5, 7 }, look_at = { 0.1, 1, 0 } },
  { time = 12, position = { 3, 0.9, 3.4 }, look_at = { 0, 1, 0 } },
}

local sun = group { position = { 0, -SUN_RADIUS, 0 } }

-- Only the cap in view is built: the part of a ball that lies within a disc around the pole.
local function cap(height)
  return shape.intersect {
    shape.sphere { radius = SUN_RADIUS + height },
    shape.disc { radius = 7.5, thickness = 6, position = { 0, SUN_RADIUS - 1.5, 0 } },
  }
end

volume {
  name = "surface", parent = sun, shape = cap(0), resolution = 0.5,
  material = material { emission = deep, brightness = 2.5, grey = 40, softness = 0.2 },
}

-- Noise stretched along the radius of a shell mottles the face.
volume {
  name = "chromosphere", parent = sun, mapping = { stretch = 1.5 }, resolution = 0.5,
  shape = shape.intersect { shape.shell { radius = SUN_RADIUS - 0.25, thickness = 0.8 }, cap(1) },
  material = material {
    brightness = 2, grey = 1, softness = 0.15,
    noise = noise.ridged { frequency = 0.7, octaves = 7, gain = 0.8, warp = 0.5, contrast = 1.4, evolve = 0.02 },
    by_depth = {
      { at = 0.05, emission = deep, brightness = 0.6 }, { at = 0.2, emission = warm },
      { at = 0.4, brightness = 0, extinction = 0 },
    },
  },
}

-- Spicules stand in hedges along the edges of the convection cells.
local function hedge(p)
  return math.exp(-3 * (math.sin(3.1 * p.x + math.sin(2.3 * p.z)) + math.sin(3.7 * p.z + math.sin(1.9 * p.x))) ^ 2)
end
strands {
  name = "spicules", parent = sun, on = cap(0.08), count = param("spicules", 14000),
  density = function(p, normal) return normal:dot(p) > 0.99 * SUN_RADIUS and 0.1 + 0.9 * hedge(p) or 0 end,
  length = function(p) return 0.05 + 0.12 * hedge(p) end,
  width = 0.016, taper = 0.8, opacity = 0.4, segments = 3, scatter = 0.45, curl = 0.5,
  color = 0, emission = warm, tip_emission = deep, brightness = 0.7, wind = { 0.4, 0, 0 }, gust_rate = 0.15,
}

volume {
  name = "corona", parent = sun, shape = shape.shell { radius = SUN_RADIUS, thickness = 6 }, resolution = 0.25,
  material = material {
    emission = deep, brightness = 0.012, softness = 2,
    by_depth = { { at = 0, brightness = 0 }, { at = 2.2, brightness = 0.2 }, { at = 3 } },
  },
}

local function between(low, high) return low + (high - low) * math.random() end

-- A nest of ever larger arches, with every fourth standing apart.
math.randomseed(param("seed", 3))
for i = 1, count do
  local size, is_apart = (i / count) ^ 0.8, i % 4 == 0
  local foot = is_apart and between(2.2, 2.9) * (i % 8 == 0 and -1 or 1) or between(-0.15, 0.15)
  loops.arch {
    position = { foot, -foot * foot / (2 * SUN_RADIUS) - 0.1, 0 },
    rotation = { between(-12, 12), between(-25, 25), -math.deg(foot / SUN_RADIUS) },
    height = is_apart and between(0.5, 0.9) or 0.7 + 1.75 * size,
    span = is_apart and between(0.5, 0.9) or 1.2 + 1.8 * size,
    lean = is_apart and 0.1 or 0.45 * size, thickness = is_apart and 0.4 or 0.42 + 0.22 * size,
    seed = math.random(1000),
  }
end
