-- Real stars, by spectral type: `local stars = require "stars"`.

local read_options, sunlight, units = require "internal.options", require "internal.sunlight", require "units"

local stars = {}

local CLASSES = "OBAFGKM"

-- A type, its kelvin, and the logarithms of its luminosity in Suns and of its ionising photons a second.
-- The first two figures are from Mamajek's table of dwarfs (Pecaut and Mamajek, 2013, as updated in 2022), and the
-- photons of O stars from Martins and others (2005). Those of B stars are rough.
local MAIN_SEQUENCE = {
  { "O3", 44900, 5.82, 49.63 }, { "O5", 41400, 5.54, 49.26 }, { "O7", 37100, 5.18, 48.63 },
  { "O9", 33300, 4.82, 47.90 }, { "B0", 31400, 4.65, 47.4 }, { "B1", 26000, 4.13, 46 }, { "B2", 20600, 3.43, 44.7 },
  { "B3", 17000, 2.99, 43.7 }, { "B5", 15700, 2.77 }, { "B7", 14000, 2.48 }, { "B8", 12300, 2.19 },
  { "B9", 10700, 1.86 }, { "A0", 9700, 1.58 }, { "A2", 8800, 1.38 }, { "A4", 8250, 1.13 }, { "A7", 7760, 1.00 },
  { "F0", 7220, 0.86 }, { "F2", 6820, 0.71 }, { "F5", 6550, 0.56 }, { "F8", 6180, 0.29 }, { "G0", 5930, 0.13 },
  { "G2", 5770, 0.01 }, { "G5", 5660, -0.05 }, { "G8", 5480, -0.17 }, { "K0", 5270, -0.34 }, { "K2", 5100, -0.43 },
  { "K4", 4600, -0.69 }, { "K7", 4100, -1.00 }, { "M0", 3850, -1.16 }, { "M3", 3430, -1.79 }, { "M5", 3060, -2.52 },
  { "M6", 2810, -2.98 }, { "M7", 2680, -3.19 }, { "M9", 2380, -3.52 },
}

--- How many subtypes a type lies after O0.
---@param name any
---@return number?
local function subtypes_to(name)
  local class, subtype = tostring(name):match("^([" .. CLASSES .. "])(%d%.?%d*) ?V?$")
  local number = tonumber(subtype)
  if not class or not number or number >= 10 then return nil end
  return 10 * (assert(CLASSES:find(class)) - 1) + number
end

---@class StellarProperties
---@field kelvin number
---@field luminosity number over all wavelengths, in Suns
---@field ionising number photons a second

--- The figures of a star on the main sequence.
---@param name string a spectral type from "O3" to "M9", such as "B0.5" or "G2V"
---@return StellarProperties
function stars.properties(name)
  local place = subtypes_to(name) or -1
  for row = 2, #MAIN_SEQUENCE do
    local hotter, cooler = MAIN_SEQUENCE[row - 1] --[[@as number[] ]], MAIN_SEQUENCE[row] --[[@as number[] ]]
    local from, to = assert(subtypes_to(hotter[1])), assert(subtypes_to(cooler[1]))
    if from <= place and place <= to then
      local share = (place - from) / (to - from)
      local function between(column) return hotter[column] + (cooler[column] - hotter[column]) * share end
      return { kelvin = between(2), luminosity = 10 ^ between(3), ionising = cooler[4] and 10 ^ between(4) or 0 }
    end
  end
  error("`" .. tostring(name) .. "` is not a type on the main sequence, which runs from `O3` to `M9`", 0)
end

---@class MainSequenceStar: Generated
---@field type? string from "O3" to "M9"
---@field unit? string the scene's unit of length
---@field name? string
---@field point? boolean whether it is drawn

--- A star with the colour, the light, the size and the ionising photons of its type.
---@param given? MainSequenceStar
---@return Star
function stars.main_sequence(given)
  local options = read_options("stars.main_sequence", given, {
    type = "G2", unit = "parsec", name = false, point = true, position = false, rotation = false, parent = false,
  })
  local own, length = stars.properties(options.type), units.measured_in(options.unit)
  local radius_in_suns = math.sqrt(own.luminosity) * (sunlight.KELVIN / own.kelvin) ^ 2
  return star {
    name = options.name, position = options.position, rotation = options.rotation, parent = options.parent,
    point = options.point, spectrum = spectrum.blackbody(own.kelvin), ionising = own.ionising,
    radius = radius_in_suns * length.solar_radius,
    intensity = sunlight.of_black_body(own.kelvin, radius_in_suns) * length.parsec ^ 2,
  }
end

return stars
