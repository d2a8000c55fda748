-- Real gas and real dust: `local interstellar = require "interstellar"`.

local read_options, sunlight, units = require "internal.options", require "internal.sunlight", require "units"

local interstellar = {}

-- Hydrogen's case B at 10,000 K, and the share of those recombinations that give a photon of H-alpha.
local RECOMBINATION_CM3_A_SECOND, H_ALPHA_SHARE, H_ALPHA_NM = 2.59e-13, 0.45, 656.28
-- In the Milky Way, this column of hydrogen holds the dust that dims visible light by one magnitude.
local ATOMS_A_CM2_A_MAGNITUDE = 1.87e21
-- Draine's grains (2003), at 550 nm.
local ALBEDO, ANISOTROPY = 0.67, 0.54

--- Hydrogen's lines keep the ratios of case B everywhere. The others are given against H-alpha.
---@param twice_ionised number the strength of [O III]
---@param once_ionised number the strength of [N II]
---@param sulphur number the strength of [S II]
---@return Spectrum
local function lines(twice_ionised, once_ionised, sulphur)
  return spectrum.lines {
    H_alpha = 1, H_beta = 0.35, H_gamma = 0.164, H_delta = 0.091,
    Pa_alpha = 0.118, Pa_beta = 0.057, Br_alpha = 0.028, Br_gamma = 0.0097,
    OIII = twice_ionised, [495.9] = twice_ionised / 3,
    NII = once_ionised, [654.8] = once_ionised / 3, OII = 2 * once_ionised,
    SII = sulphur, [673.08] = 0.75 * sulphur,
  }
end

---@class InterstellarDust
---@field atoms? number of hydrogen in a cubic centimetre. It becomes the material's `density`
---@field unit? string the scene's unit of length
---@field dust? number multiplies the Milky Way's dust for each atom
---@field softness? number
---@field noise? Noise
---@field erosion? number
---@field erosion_noise? Noise

---@class InterstellarGas: InterstellarDust

local DEFAULTS = {
  atoms = 100, unit = "parsec", dust = 1, softness = 0, noise = false, erosion = 0, erosion_noise = false,
}

--- The fields of a material that gas and dust share.
---@param owner string
---@param options table<string, any>
---@return Material
local function dusty(owner, options)
  for _, name in ipairs { "atoms", "dust" } do
    if options[name] < 0 then error("`" .. name .. "` of " .. owner .. " cannot be negative", 3) end
  end
  local centimetres = 100 / units.measured_in(options.unit).metre
  return {
    density = options.atoms, albedo = ALBEDO, anisotropy = ANISOTROPY,
    dust = options.dust * 0.4 * math.log(10) / ATOMS_A_CM2_A_MAGNITUDE * centimetres,
    softness = options.softness, noise = options.noise,
    erosion = options.erosion, erosion_noise = options.erosion_noise,
  }
end

--- The dust that goes with so many atoms. It dims and scatters, and takes no ionising photons.
---@param given? InterstellarDust
---@return Material
function interstellar.dust(given)
  return material(dusty("interstellar.dust", read_options("interstellar.dust", given, DEFAULTS)))
end

--- Dusty hydrogen, which glows where stars ionise it.
---@param given? InterstellarGas
---@return Material
function interstellar.gas(given)
  local options = read_options("interstellar.gas", given, DEFAULTS)
  local fields, length = dusty("interstellar.gas", options), units.measured_in(options.unit)
  local recombination = RECOMBINATION_CM3_A_SECOND * (100 / length.metre) ^ 3
  fields.recombination = recombination
  fields.brightness = recombination * H_ALPHA_SHARE * sunlight.of_photon(H_ALPHA_NM) * length.parsec ^ 2
  -- Oxygen needs photons above 35 eV to lose a second electron, and those run out first. Sulphur needs the least.
  fields.by_ionisation = {
    { at = 0, emission = lines(1.6, 0.03, 0.01) },
    { at = 0.4, emission = lines(1.2, 0.08, 0.02) },
    { at = 0.8, emission = lines(0.2, 0.4, 0.1) },
    { at = 1, emission = lines(0, 0.7, 0.45) },
  }
  return material(fields)
end

return interstellar
