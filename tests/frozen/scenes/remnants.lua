-- What a supernova leaves: `local remnants = require "remnants"`.
--
-- A shock front is a skin far thinner than it is wide. Face on it barely shows; where it ripples
-- and the eye looks along it, it draws a bright thread. Each front is the eroded boundary of
-- a plain shape, and `by_depth` lays the colours of the cooling gas just beneath it.

local read_options, random_stream = require "internal.options", require "internal.random"
local parts = require "internal.parts"

local remnants = {}

--- The colours in which Hubble's pictures of remnants show these elements.
remnants.oxygen = spectrum.rgb(0.07, 0.27, 1)
remnants.hydrogen = spectrum.rgb(1, 0.05, 0.08)
remnants.sulphur = spectrum.rgb(0.5, 0.58, 0.03)

---@class Front
---@field lead? Spectrum glows at the front itself
---@field wake? Spectrum glows behind it
---@field width? number of the wake
---@field brightness? number
---@field afterglow? number the brightness of the wake
---@field ripple? number the depth of its folds
---@field frequency? number of its folds
---@field roughness? number the gain of their octaves
---@field holes? number the share of it that is missing
---@field octaves? integer
---@field seed? integer

--- The material of a shock front. It fades toward both ends of its shape.
---@param given? Front
---@return Material
function remnants.front(given)
  local look = read_options("remnants.front", given, {
    lead = remnants.oxygen, wake = remnants.hydrogen, width = 0.006, brightness = 0.075, afterglow = 0.1,
    ripple = 0.34, frequency = 1.7, roughness = 0.47, holes = 0.2, octaves = 17, seed = 0,
  })
  return material {
    brightness = look.brightness / look.width,
    -- Only patches of a front meet gas dense enough to glow, so no outline closes.
    density = "0.03 + 1.6 * smoothstep(-0.7, 1.5, simplex(1.15 * p))",
    erosion = look.ripple,
    erosion_noise = noise.fbm {
      frequency = look.frequency, octaves = look.octaves, gain = look.roughness, warp = 0.25, seed = look.seed,
    },
    noise = noise.fbm {
      frequency = 0.6 * look.frequency, octaves = look.octaves, gain = 0.88, warp = 0.4, seed = look.seed + 100,
      contrast = 1.45, threshold = look.holes,
    },
    -- Ever brighter toward the front, so that it stays sharp however close one comes.
    by_depth = {
      { at = 0, emission = look.lead, brightness = 120 },
      { at = 0.01 * look.width, emission = look.lead, brightness = 5 },
      { at = 0.1 * look.width, emission = look.lead, brightness = 0.5 },
      { at = look.width, emission = look.wake, brightness = look.afterglow },
      { at = 4 * look.width, emission = look.wake, brightness = 0 },
    },
    along = { { at = 0, brightness = 0 }, { at = 0.25 }, { at = 0.75 }, { at = 1, brightness = 0 } },
  }
end

---@class Filament: Generated
---@field knots? number[][] each as { x, y, z, radius }
---@field material? Material a front
---@field stretch? number
---@field twist? number
---@field seed? integer

--- A front that is rolled up into a rope.
---@param given? Filament
---@return Volume
function remnants.filament(given)
  local options = read_options("remnants.filament", given, {
    knots = { { -4, 0, 0, 0.4 }, { 0, 0.4, 0, 0.55 }, { 4, 0, 0, 0.4 } }, material = false, stretch = 3.5, twist = 200,
    seed = 0, position = false, rotation = false, parent = false,
  })
  return volume {
    shape = parts.tube(options.knots, 0), material = options.material or remnants.front(),
    mapping = { stretch = options.stretch, twist = options.twist, offset = { 5 * options.seed, 0, 0 } },
    position = options.position, rotation = options.rotation, parent = options.parent,
  }
end

---@class Remnant: Generated
---@field radius? number
---@field brightness? number
---@field seed? integer

--- A whole remnant: a bubble of three fronts, which are brightest at its rim.
---@param given? Remnant
---@return Entity
function remnants.shell(given)
  local options = read_options("remnants.shell", given, {
    radius = 1.8, brightness = 1, seed = 0, position = false, rotation = false, parent = false,
  })
  -- Built at the radius that suits a front's noise.
  local size, random = options.radius / 3, random_stream(options.seed)
  local bubble = parts.frame(options, size)
  for i, lead in ipairs { remnants.oxygen, remnants.hydrogen, remnants.sulphur } do
    local front = remnants.front {
      lead = lead, brightness = 0.03 * options.brightness / (size * i), ripple = 0.4 + 0.15 * i,
      frequency = 0.4 + 0.3 * i, holes = 0.1 + 0.15 * i, seed = math.floor(3 * options.seed + i),
    }
    front.along = {}
    volume {
      parent = bubble, shape = shape.sphere { radius = 3.3 }, material = front, scale = 1.03 - 0.03 * i,
      rotation = { 360 * random(), 360 * random(), 0 },
    }
  end
  return bubble
end

return remnants
