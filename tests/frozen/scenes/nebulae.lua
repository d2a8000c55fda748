-- Pillars of dust, and the lobes of dying stars: `local nebulae = require "nebulae"`.

local read_options, random_stream = require "internal.options", require "internal.random"
local parts = require "internal.parts"

local nebulae = {}

--- The lines of gas that hot stars ionise, from the ultraviolet to the infrared.
--- Oxygen is strongest near the stars, and sulphur near the dust.
---@param oxygen number
---@param hydrogen number
---@param sulphur number
---@return Spectrum
function nebulae.ionised(oxygen, hydrogen, sulphur)
  return spectrum.lines {
    OIII = oxygen, H_alpha = 4 * hydrogen, SII = sulphur, NII = 0.5 * sulphur,
    H_beta = 1.1 * math.min(hydrogen, oxygen), H_gamma = 0.3 * math.min(hydrogen, oxygen), -- dust dims these
    SIII = 0.55 * oxygen, Pa_alpha = 0.1 * hydrogen, Br_alpha = 0.008 * hydrogen,
    [4690] = 0.022 * sulphur, H2 = 0.05 * sulphur, -- molecular hydrogen, in the walls of the dust
  }
end

---@class Pillar: Generated
---@field knots? number[][] from its foot to its head, each as { x, y, z, radius }
---@field haze? number how far gas streams off its head
---@field dust? number
---@field size? number multiplies all its lengths
---@field seed? integer

--- A column of cold dust. Its skin glows where starlight reaches it, so it needs a star.
---@param given? Pillar
---@return Entity
function nebulae.pillar(given)
  local options = read_options("nebulae.pillar", given, {
    knots = { { -0.3, -3, 0, 0.8 }, { 0, -1, 0, 0.5 }, { 0.2, 0.4, 0, 0.3 }, { 0.5, 1.4, 0, 0.25 } },
    haze = 0.7, dust = 26, size = 1, seed = 0, position = false, rotation = false, parent = false,
  })
  local size, ionised = options.size, nebulae.ionised
  local pillar, erosion = parts.frame(options, size), 0.46
  volume {
    parent = pillar, shape = parts.tube(options.knots, erosion / 2),
    mapping = { stretch = 1.35, offset = { 7 * options.seed, 0, 0 } },
    material = material {
      dust = options.dust / size, albedo = 0.2, softness = 0.07, brightness = 0.1 / size, fluorescence = 15 / size,
      erosion = erosion,
      erosion_noise = noise.fbm { frequency = 0.95, octaves = 8, gain = 0.58, warp = 0.4, seed = 4 },
      noise = noise.fbm { frequency = 1.6, octaves = 6, gain = 0.75, contrast = 0.6 },
      by_depth = {
        { at = 0, emission = ionised(0.9, 1.3, 0.7), brightness = 1.7, extinction = 0.05 },
        { at = 0.035, emission = ionised(0.16, 0.6, 1.7), brightness = 1.7, extinction = 0.5 },
        { at = 0.08, emission = ionised(0.06, 0.02, 1.15) },
        { at = 0.2, emission = ionised(0.06, 0.01, 1.1), brightness = 0.9 },
      },
    },
  }
  if options.haze > 0 then
    local head = options.knots[#options.knots]
    local wall = head[4] + erosion / 2 + 1.3 * options.haze
    volume {
      parent = pillar, position = { head[1] + 0.05, head[2], head[3] },
      shape = shape.shell { radius = wall / 2, thickness = wall },
      mapping = { stretch = 2, offset = { options.seed, 0, 0 } },
      material = material {
        emission = ionised(1, 0.72, 0.14), brightness = 0, fluorescence = 0.2 / size, softness = 0.3,
        noise = noise.fbm { frequency = 2.2, octaves = 4, gain = 0.65, contrast = 0.6 },
        along = { { at = 0.3, brightness = 2 }, { at = 0.6, brightness = 0.4 }, { at = 1, brightness = 0 } },
      },
    }
  end
  return pillar
end

---@class Bipolar: Generated
---@field length? number of each lobe
---@field width? number of each lobe
---@field dust? number of the ring around the waist
---@field brightness? number
---@field seed? integer

--- Two hollow lobes along Y, which a star blows out through a ring of dust.
---@param given? Bipolar
---@return Entity
function nebulae.bipolar(given)
  local options = read_options("nebulae.bipolar", given, {
    length = 3, width = 2.2, dust = 1, brightness = 1, seed = 0, position = false, rotation = false, parent = false,
  })
  local size, random = options.length / 3, random_stream(options.seed)
  local nebula, girth, glow = parts.frame(options, size), options.width / (2 * size), options.brightness / size
  local hot = spectrum.lines { OIII = 1, HeII = 0.8, H_gamma = 0.5, H_alpha = 0.6 }
  local warm = spectrum.lines { H_alpha = 2.6, OIII = 0.35, HeI = 0.15, H_beta = 0.5, H_gamma = 0.2 }
  local cool = spectrum.lines { NII = 2.5, H_alpha = 1, HeI = 0.12, H_beta = 0.15 }

  ---@param near Spectrum
  ---@param far Spectrum
  ---@param brightness number
  ---@param skin number
  ---@return Material
  local function wall(near, far, brightness, skin)
    return material {
      brightness = glow * brightness / skin, dust = 0.03 / (skin * size), erosion = 0.4,
      erosion_noise = noise.fbm { frequency = 1.5, octaves = 9, gain = 0.56, warp = 0.3, seed = options.seed },
      noise = noise.fbm { frequency = 1.8, octaves = 9, gain = 0.78, warp = 0.4, contrast = 1.1, threshold = 0.2 },
      by_depth = {
        { at = 0, brightness = 3 }, { at = skin / 4, brightness = 0.6 }, { at = skin, brightness = 0, extinction = 0 },
      },
      along = {
        { at = 0, emission = near, brightness = 5 }, { at = 0.2, emission = near, brightness = 1.6 },
        { at = 0.5, emission = far, brightness = 0.6 }, { at = 1, emission = far, brightness = 0, extinction = 0 },
      },
    }
  end
  for layer, gas in ipairs { wall(warm, cool, 0.3, 0.12), wall(hot, hot, 0.13, 0.3) } do
    local reach, radius = 2.7 - 0.6 * layer, girth * (1.45 - 0.35 * layer)
    for side = -1, 1, 2 do
      volume {
        parent = nebula, material = gas, mapping = { stretch = 2.5, offset = { 50 * random(), 0, 0 } },
        shape = parts.tube({
          { 0, 0, 0, 0.2 * radius }, { 0, 0.45 * side * reach, 0, 0.62 * radius },
          { 0.3 * random() - 0.15, side * reach, 0, 0.85 * radius },
        }, 0.2),
      }
    end
  end
  volume {
    parent = nebula, shape = shape.torus { radius = 0.45, thickness = 0.55 }, mapping = { stretch = 2 },
    material = material {
      dust = 9 * options.dust / size, softness = 0.1, erosion = 0.3, emission = cool, brightness = 0.4 * glow,
      noise = noise.fbm { frequency = 4, octaves = 6, gain = 0.65, warp = 0.3, seed = options.seed },
    },
  }
  star { parent = nebula, spectrum = spectrum.blackbody(100000), intensity = 0.05 * glow * size ^ 3, lights = false }
  return nebula
end

return nebulae
