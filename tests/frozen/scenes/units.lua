-- Astronomical lengths: `local units = require "units"`.
--
--   local length = units.measured_in "parsec"
--   local radius = 65 * length.light_year

local units = {}

-- The IAU's values: its resolutions B2 of 2012, and B2 and B3 of 2015.
local METRES = {
  metre = 1, kilometre = 1e3, earth_radius = 6.3781e6, solar_radius = 6.957e8, au = 149597870700,
  light_year = 299792458 * 365.25 * 86400,
}
METRES.parsec = METRES.au * 648000 / math.pi
METRES.kiloparsec, METRES.megaparsec = 1e3 * METRES.parsec, 1e6 * METRES.parsec

---@class Lengths
---@field metre number
---@field kilometre number
---@field earth_radius number
---@field solar_radius number
---@field au number
---@field light_year number
---@field parsec number
---@field kiloparsec number
---@field megaparsec number

---@param name any
---@return number
local function metres_in(name)
  local metres = METRES[name] --[[@as number?]]
  if metres then return metres end
  local names = {}
  for known in pairs(METRES) do names[#names + 1] = "`" .. known .. "`" end
  error("there is no unit called `" .. tostring(name) .. "`; choose from " .. table.concat(names, ", "), 3)
end

--- Every length, in a scene whose own unit is the named one.
---@param unit string
---@return Lengths
function units.measured_in(unit)
  local own = metres_in(unit)
  return setmetatable({}, { __index = function(_, name) return metres_in(name) / own end })
end

return units
