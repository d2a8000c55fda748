-- Loops of plasma flowing over the Sun's limb, as an ultraviolet telescope shows them.

local loops = param("loops", 10)

local SUN_RADIUS = 12
local deep = spectrum.rgb(1, 0.075, 0.004)
local warm = spectrum.rgb(1, 0.22, 0.02)
local hot = spectrum.rgb(1, 0.5, 0.12)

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
  name = "chromosphere", parent = sun, mapping = { stretch = 5 }, resolution = 0.5,
  shape = shape.intersect { shape.shell { radius = SUN_RADIUS - 0.2, thickness = 0.8 }, cap(1) },
  material = material {
    brightness = 2.2, grey = 1, softness = 0.1, erosion = 0.2,
    erosion_noise = noise.fbm { frequency = 11, octaves = 2, evolve = 0.2 },
    noise = noise.ridged { frequency = 0.7, octaves = 7, gain = 0.85, warp = 0.5, contrast = 1.5, evolve = 0.02 },
    by_depth = {
      { at = 0, emission = deep, brightness = 0.6 }, { at = 0.15, emission = warm },
      { at = 0.3, brightness = 0, extinction = 0 },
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
  length = function(p) return 0.09 + 0.16 * hedge(p) end,
  width = 0.016, taper = 0.8, opacity = 0.4, segments = 3, scatter = 0.45, curl = 0.5,
  color = 0, emission = warm, tip_emission = deep, brightness = 0.7, wind = { 0.4, 0, 0 }, gust_rate = 0.15,
}

volume {
  name = "corona", parent = sun, shape = shape.shell { radius = SUN_RADIUS, thickness = 6 },
  material = material {
    emission = deep, brightness = 0.012, softness = 2,
    by_depth = { { at = 0, brightness = 0 }, { at = 2.2, brightness = 0.2 }, { at = 3 } },
  },
}

local plasma = material {
  brightness = 1.7, grey = 0.8, softness = 0.08, erosion = 0.2,
  erosion_noise = noise.fbm { frequency = 3, octaves = 3, evolve = 0.1 },
  noise = noise.fbm {
    frequency = 3, octaves = 6, gain = 0.72, warp = 0.6, contrast = 1.4, threshold = 0.55, evolve = 0.1,
  },
  along = {
    { at = 0, emission = hot, brightness = 2.5 }, { at = 0.2, emission = warm },
    { at = 0.5, emission = deep, brightness = 1.2 },
    { at = 0.8, emission = warm }, { at = 1, emission = hot, brightness = 2.5 },
  },
}

local function between(low, high) return low + (high - low) * math.random() end

-- A field line that leaves the surface and comes back, wider above its feet than at them.
local function arch(foot, span, height, lean, turn, radius)
  local points, radii = {}, {}
  for k = 0, 10 do
    local angle = math.pi * (1.12 * k / 10 - 0.06)
    local rise = math.sin(angle)
    points[k + 1] = vec(-span * math.cos(angle) * (1 + 0.3 * rise) + lean * rise * rise, height * rise, 0)
      + vec(between(-1, 1), between(-1, 1), between(-1, 1)) * 0.04 * height
    radii[k + 1] = radius * (0.7 + 0.6 * math.max(rise, 0))
  end
  volume {
    shape = shape.tube { points = points, radius = radii }, material = plasma,
    position = { foot, -foot * foot / (2 * SUN_RADIUS) - 0.1, 0 },
    rotation = { between(-12, 12), turn, -math.deg(foot / SUN_RADIUS) },
    mapping = {
      stretch = between(2.5, 7), twist = between(200, 500), scroll = between(0.1, 0.3),
      offset = { between(0, 50), 0, 0 },
    },
  }
end

math.randomseed(param("seed", 3))
for i = 1, loops do
  local size = (i / loops) ^ 0.8
  if i % 4 == 0 then
    local foot = between(2.2, 2.9) * (i % 8 == 0 and -1 or 1)
    arch(foot, between(0.25, 0.45), between(0.5, 0.9), 0.1, between(-40, 40), 0.2)
  else
    arch(between(-0.15, 0.15), 0.6 + 0.9 * size, 0.7 + 1.75 * size, 0.45 * size, between(-25, 25), 0.19 + 0.13 * size)
  end
end
