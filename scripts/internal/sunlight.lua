-- The library's unit of real light. The Sun has an intensity of 1 in a scene that is measured in parsecs, as it has
-- in a catalogue. In any other unit an intensity is scaled so that the picture is the same.

local sunlight = {}

-- The IAU's nominal value.
sunlight.KELVIN = 5772

local PLANCK_JOULE_SECONDS, LIGHT_METRES_A_SECOND, BOLTZMANN_JOULES_A_KELVIN = 6.62607015e-34, 299792458, 1.380649e-23
local SOLAR_RADIUS_METRES = require "units".measured_in "metre".solar_radius
-- A black body's spectrum is 1 here.
local REFERENCE_NM = 550
-- A line of strength 1 carries as much as a spectrum of 1 does over this.
local LINE_EQUIVALENT_NM = 100

---@param nm number
---@return number
local function photon_joules(nm) return PLANCK_JOULE_SECONDS * LIGHT_METRES_A_SECOND / (nm * 1e-9) end

--- What a black ball gives at the reference wavelength, in all directions.
---@param kelvin number
---@param radius_in_suns number
---@return number
local function watts_a_nanometre(kelvin, radius_in_suns)
  local joules = photon_joules(REFERENCE_NM)
  local radiance = 2 * joules * LIGHT_METRES_A_SECOND / (REFERENCE_NM * 1e-9) ^ 4
    / (math.exp(joules / (BOLTZMANN_JOULES_A_KELVIN * kelvin)) - 1)
  return (2 * math.pi * radius_in_suns * SOLAR_RADIUS_METRES) ^ 2 * radiance * 1e-9
end

--- The intensity of a star, in a scene that is measured in parsecs.
---@param kelvin number
---@param radius_in_suns number
---@return number
function sunlight.of_black_body(kelvin, radius_in_suns)
  return watts_a_nanometre(kelvin, radius_in_suns) / watts_a_nanometre(sunlight.KELVIN, 1)
end

--- The same, for a line of strength 1 that gives one photon a second.
---@param nm number
---@return number
function sunlight.of_photon(nm)
  return photon_joules(nm) / LINE_EQUIVALENT_NM / watts_a_nanometre(sunlight.KELVIN, 1)
end

return sunlight
