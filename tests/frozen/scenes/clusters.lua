-- Clusters of stars: `local clusters = require "clusters"`.

local read_options, random_stream = require "internal.options", require "internal.random"
local parts = require "internal.parts"

local clusters = {}

---@class OpenCluster: Generated
---@field radius? number
---@field members? number[][] the bright stars, each as { x, y, z, kelvin, light }, in place of nine at random
---@field count? integer of the faint stars
---@field intensity? number with which a member whose light is 1 shines on the gas
---@field seed? integer

--- A few hot stars that light the gas, among many faint ones that are only seen.
---@param given? OpenCluster
---@return Entity
function clusters.open(given)
  local options = read_options("clusters.open", given, {
    radius = 6, members = false, count = 250, intensity = 26, seed = 0,
    position = false, rotation = false, parent = false,
  })
  local cluster, random, members = parts.frame(options, 1), random_stream(options.seed), options.members or {}
  for rank = 1, options.members and 0 or 9 do
    local place = vec(parts.scatter(random)) * (options.radius / 5)
    members[rank] = { place.x, place.y, place.z, 11000 + 4000 * random(), 1 / rank }
  end
  for _, member in ipairs(members) do
    -- A photograph clips a star's core. Drawing it fainter than it shines does the same.
    local place, light, colour = vec(member[1], member[2], member[3]), member[5], spectrum.blackbody(member[4])
    star { parent = cluster, position = place, spectrum = colour, intensity = options.intensity * light, point = false }
    star {
      parent = cluster, position = place, spectrum = colour, intensity = options.intensity * light / 12, lights = false,
    }
  end
  star_field {
    parent = cluster, count = options.count, radius = options.radius, intensity = options.intensity / 130000,
    temperature = { 4000, 10000 }, seed = options.seed,
  }
  return cluster
end

---@class GlobularCluster: Generated
---@field radius? number that holds half of the light, as it is seen
---@field count? integer
---@field brightness? number
---@field seed? integer

--- An old, dense ball of stars, with Plummer's profile (1911).
---@param given? GlobularCluster
---@return Entity
function clusters.globular(given)
  local options = read_options("clusters.globular", given, {
    radius = 0.6, count = 60000, brightness = 1, seed = 0, position = false, rotation = false, parent = false,
  })
  local cluster, random = parts.frame(options, options.radius), random_stream(options.seed)
  local function place()
    local enclosed = (0.98 * random()) ^ (2 / 3)
    return vec(parts.scatter(random)):normalize() * math.sqrt(enclosed / (1 - enclosed))
  end
  local faintest = options.brightness * options.radius ^ 2 / options.count
  parts.population(cluster, 0.7 * options.count, 6000, faintest, place)
  parts.population(cluster, 0.2 * options.count, 4000, 2.5 * faintest, place)
  parts.population(cluster, 0.1 * options.count, 11000, 1.5 * faintest, place)
  return cluster
end

return clusters
