-- Quadrics for `shape.freeform`: `local quadric = require "quadric"`. Each is positive on its inside.

local quadric = {}

--- The coefficients of xx, yy, zz, xy, xz, yz, x, y, z and 1.
---@class QuadricOptions
---@field position? Vector|number[]
---@field rotation? Vector|number[] degrees about X, Y and Z, in that order
---@field strength? number multiplies it. As a perturbation, it lifts the base by up to the cube of this
---@field radius? number
---@field radii? Vector|number[]
---@field slope? number
---@field thickness? number

---@type table<any, boolean?>
local PLACEMENT = { position = true, rotation = true, strength = true }

--- Undoes a rotation, about Z first.
---@param point Vector
---@param degrees Vector
---@return number[]
local function turned_back(point, degrees)
  local p, angles = { point.x, point.y, point.z }, { degrees.x, degrees.y, degrees.z }
  ---@cast p number[]
  ---@cast angles number[]
  for axis = 3, 1, -1 do
    local a, b, angle = axis % 3 + 1, (axis + 1) % 3 + 1, math.rad(angles[axis])
    p[a], p[b] = p[a] * math.cos(angle) + p[b] * math.sin(angle), p[b] * math.cos(angle) - p[a] * math.sin(angle)
  end
  return p
end

--- `squares` weighs x², y² and z², before the quadric is placed.
---@param options QuadricOptions
---@param squares number[]
---@param along_y number
---@param constant number
---@return Quadric
local function placed(options, squares, along_y, constant)
  local rotation, strength = vec(options.rotation or { 0, 0, 0 }), options.strength or 1
  local x, y = turned_back(vec(1, 0, 0), rotation), turned_back(vec(0, 1, 0), rotation)
  local z, origin = turned_back(vec(0, 0, 1), rotation), turned_back(-vec(options.position or { 0, 0, 0 }), rotation)
  ---@param a number[]
  ---@param b number[]
  ---@return number
  local function product(a, b)
    return strength * (squares[1] * a[1] * b[1] + squares[2] * a[2] * b[2] + squares[3] * a[3] * b[3])
  end
  ---@param a number[]
  ---@return number
  local function linear(a) return 2 * product(a, origin) + strength * along_y * a[2] end
  return {
    product(x, x), product(y, y), product(z, z), 2 * product(x, y), 2 * product(x, z), 2 * product(y, z),
    linear(x), linear(y), linear(z), product(origin, origin) + strength * (along_y * origin[2] + constant),
  }
end

---@param name string
---@param size string? the one field that it needs
---@param make fun(options: QuadricOptions, size: any): Quadric
local function define(name, size, make)
  ---@param options table<any, any>
  ---@return Quadric
  quadric[name] = function(options)
    if type(options) ~= "table" or size and options[size] == nil then
      error("quadric." .. name .. " takes a table" .. (size and " with `" .. size .. "`" or ""), 2)
    end
    for field in pairs(options) do
      if field ~= size and not PLACEMENT[field] then
        error("quadric." .. name .. " has no field `" .. tostring(field) .. "`", 2)
      end
    end
    return make(options --[[@as QuadricOptions]], options[size])
  end
end

define("sphere", "radius", function(options, r) return placed(options, { -r ^ -2, -r ^ -2, -r ^ -2 }, 0, 1) end)
define("ellipsoid", "radii", function(options, radii)
  local r = vec(radii)
  return placed(options, { -r.x ^ -2, -r.y ^ -2, -r.z ^ -2 }, 0, 1)
end)
define("cylinder", "radius", function(options, r) return placed(options, { -r ^ -2, 0, -r ^ -2 }, 0, 1) end)
define("cone", "slope", function(options, slope) return placed(options, { -1, slope ^ 2, -1 }, 0, 0) end)
define("paraboloid", "radius", function(options, r) return placed(options, { -r ^ -2, 0, -r ^ -2 }, 1, 0) end)
define("slab", "thickness", function(options, t) return placed(options, { 0, -4 / t ^ 2, 0 }, 0, 1) end)
define("half_space", nil, function(options) return placed(options, { 0, 0, 0 }, -1, 0) end)

--- From `from` at 0 to `to` at 1, for morphing.
---@param from Quadric
---@param to Quadric
---@param amount number
---@return Quadric
function quadric.mix(from, to, amount)
  local mixed = {}
  for i = 1, 10 do mixed[i] = from[i] + (to[i] - from[i]) * amount end
  return mixed
end

return quadric
