-- Colour maps, as ramps for a material's `by_value` or `along`: `local colormaps = require "colormaps"`.
--
--   material { by_value = colormaps.viridis { from = 0.2 } }

local read_options = require "internal.options"

local colormaps = {}

---@class ColorMap
---@field low? number the value at which the ramp starts
---@field high? number the value at which it ends
---@field from? number where in the map it starts, from 0 to 1
---@field to? number where in the map it ends

local KEYS = 8

---@param code integer an sRGB colour, as 0xRRGGBB
---@return Vec
local function linear(code)
  ---@param shift integer
  ---@return number
  local function channel(shift)
    local level = (code >> shift & 255) / 255
    return level <= 0.04045 and level / 12.92 or ((level + 0.055) / 1.055) ^ 2.4
  end
  return vec(channel(16), channel(8), channel(0))
end

---@param stops integer[] evenly spaced
---@param options table<string, any>
---@return RampKey[]
local function ramp(stops, options)
  local keys = {}
  for key = 0, KEYS - 1 do
    local share = key / (KEYS - 1)
    local place = math.min(math.max(options.from + (options.to - options.from) * share, 0), 1) * (#stops - 1)
    local first = math.min(math.floor(place), #stops - 2)
    local before, after = linear(stops[first + 1] --[[@as integer]]), linear(stops[first + 2] --[[@as integer]])
    local colour = before + (after - before) * (place - first)
    keys[key + 1] = {
      at = options.low + (options.high - options.low) * share, emission = spectrum.rgb(colour.x, colour.y, colour.z),
    }
  end
  return keys
end

local DEFAULTS = { low = 0, high = 1, from = 0, to = 1 }

-- The first four follow Smith, van der Walt and Firing's maps, and the fifth Nuñez, Anderton and Renslow's (all CC0).

---@param given ColorMap?
---@return RampKey[]
function colormaps.viridis(given)
  local stops = { 0x440154, 0x46327e, 0x365c8d, 0x277f8e, 0x1fa187, 0x4ac16d, 0xa0da39, 0xfde725 }
  return ramp(stops, read_options("colormaps.viridis", given, DEFAULTS))
end

---@param given ColorMap?
---@return RampKey[]
function colormaps.inferno(given)
  local stops = { 0x000004, 0x280b54, 0x65156e, 0x9f2a63, 0xd44842, 0xf57d15, 0xfac127, 0xfcffa4 }
  return ramp(stops, read_options("colormaps.inferno", given, DEFAULTS))
end

---@param given ColorMap?
---@return RampKey[]
function colormaps.magma(given)
  local stops = { 0x000004, 0x221150, 0x5f187f, 0x982d80, 0xd3436e, 0xf8765c, 0xfebb81, 0xfcfdbf }
  return ramp(stops, read_options("colormaps.magma", given, DEFAULTS))
end

---@param given ColorMap?
---@return RampKey[]
function colormaps.plasma(given)
  local stops = { 0x0d0887, 0x5402a3, 0x8b0aa5, 0xb93289, 0xdb5c68, 0xf48849, 0xfebd2a, 0xf0f921 }
  return ramp(stops, read_options("colormaps.plasma", given, DEFAULTS))
end

---@param given ColorMap?
---@return RampKey[]
function colormaps.cividis(given)
  local stops = { 0x00224e, 0x213d6e, 0x4c556c, 0x6c6e72, 0x8e8978, 0xb1a570, 0xd9c55c, 0xfee838 }
  return ramp(stops, read_options("colormaps.cividis", given, DEFAULTS))
end

--- From blue through white to red, for velocities.
---@param given ColorMap?
---@return RampKey[]
function colormaps.doppler(given)
  return ramp({ 0x2050ff, 0x80b8ff, 0xe8e8e8, 0xffa070, 0xff2a18 }, read_options("colormaps.doppler", given, DEFAULTS))
end

return colormaps
