-- Plasma that flows along a star's magnetic field: `local loops = require "loops"`.

local read_options, random_stream = require "internal.options", require "internal.random"
local parts = require "internal.parts"

local loops = {}

--- The false colours of ultraviolet pictures of the Sun, from faint to bright.
loops.deep = spectrum.rgb(1, 0.075, 0.004)
loops.warm = spectrum.rgb(1, 0.22, 0.02)
loops.hot = spectrum.rgb(1, 0.5, 0.12)

---@class Loop: Generated
---@field height? number
---@field span? number between its feet
---@field lean? number how far its top lies to one side
---@field thickness? number
---@field brightness? number
---@field seed? integer

--- An arch that stands on the XZ plane, along X. It is wider above its feet than at them.
---@param given? Loop
---@return Entity
function loops.arch(given)
  local options = read_options("loops.arch", given, {
    height = 2, span = 2.5, lean = 0.3, thickness = 0.55, brightness = 1, seed = 0,
    position = false, rotation = false, parent = false,
  })
  -- Built at the size that suits the noise.
  local size, random, knots = options.thickness / 0.55, random_stream(options.seed), {}
  for k = 0, 10 do
    local angle = math.pi * (1.12 * k / 10 - 0.06)
    local rise = math.sin(angle)
    local across = options.lean * rise * rise - options.span / 2 * math.cos(angle) * (1 + 0.3 * rise)
    local point = (vec(across, options.height * rise, 0) + vec(parts.scatter(random)) * 0.023 * options.height) / size
    knots[k + 1] = { point.x, point.y, point.z, 0.2 + 0.13 * math.max(rise, 0) }
  end

  local arch = parts.frame(options, size)
  volume {
    parent = arch, shape = parts.tube(knots, 0),
    mapping = {
      stretch = 2.5 + 4.5 * random(), twist = 200 + 300 * random(), scroll = 0.1 + 0.2 * random(),
      offset = { 50 * random(), 0, 0 },
    },
    material = material {
      brightness = 1.5 * options.brightness / size, grey = 0.25 / size, softness = 0.3,
      noise = noise.ridged {
        frequency = 2.4, octaves = 6, gain = 0.68, warp = 0.55, contrast = 1.4, threshold = 0.6, evolve = 0.1,
      },
      along = {
        { at = 0, emission = loops.hot, brightness = 2.5 }, { at = 0.2, emission = loops.warm },
        { at = 0.5, emission = loops.deep, brightness = 1.2 },
        { at = 0.8, emission = loops.warm }, { at = 1, emission = loops.hot, brightness = 2.5 },
      },
    },
  }
  return arch
end

return loops
