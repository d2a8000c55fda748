-- `vec`: a list of three numbers with arithmetic. A plain `{ x, y, z }` mixes with it freely.

--- Lua's own `setmetatable`, which is quicker than the sandbox's.
---@type fun(object: table, metatable: table): any
local set_behaviour = ...

local methods = {}
local behaviour = {}
-- The sandbox must know of every metatable.
setmetatable({}, behaviour)

---@type table<any, integer?>
local AXES = { x = 1, y = 2, z = 3 }

-- The handle and the field that a vector was read from.
---@type table<Vec, { handle: table, field: string }?>
local origins = setmetatable({}, { __mode = "k" })

---@return Vec
local function make(x, y, z) return set_behaviour({ x, y, z }, behaviour) end

---@param value Vector|number
---@return number, number, number
local function components(value)
  if type(value) == "number" then return value, value, value end
  if type(value) == "table" then
    local x, y, z = value[1] or value.x, value[2] or value.y, value[3] or value.z
    if type(x) == "number" and type(y) == "number" and type(z) == "number" then return x, y, z end
  end
  error("expected a vector of three numbers, such as { 1, 0, 0 }", 3)
end

---@param x number|Vector|nil
---@param y number?
---@param z number?
---@return Vec
function vec(x, y, z)
  if y == nil and z == nil then return make(components(x or 0)) end
  if type(x) ~= "number" or type(y) ~= "number" or type(z) ~= "number" then error("vec takes three numbers", 2) end
  return make(x, y, z)
end

---@param combine fun(a: number, b: number): number
---@return fun(a: Vector|number, b: Vector|number): Vec
local function componentwise(combine)
  return function(a, b)
    local ax, ay, az = components(a)
    local bx, by, bz = components(b)
    return make(combine(ax, bx), combine(ay, by), combine(az, bz))
  end
end

behaviour.__add = componentwise(function(a, b) return a + b end)
behaviour.__sub = componentwise(function(a, b) return a - b end)
behaviour.__mul = componentwise(function(a, b) return a * b end)
behaviour.__div = componentwise(function(a, b) return a / b end)

function behaviour.__unm(v) return make(-v[1], -v[2], -v[3]) end
function behaviour.__eq(a, b) return a[1] == b[1] and a[2] == b[2] and a[3] == b[3] end
function behaviour.__tostring(v) return ("vec(%g, %g, %g)"):format(v[1], v[2], v[3]) end
function behaviour.__index(v, key) return AXES[key] and v[AXES[key]] or methods[key] end

---@param v Vec
---@param key any
---@param value number
function behaviour.__newindex(v, key, value)
  if not AXES[key] then error("a vector has `x`, `y` and `z`, but no `" .. tostring(key) .. "`", 2) end
  rawset(v, AXES[key], value)
  local origin = origins[v]
  if origin then origin.handle[origin.field] = v end
end

---@param other Vector
---@return number
function methods:dot(other)
  local x, y, z = components(other)
  return self[1] * x + self[2] * y + self[3] * z
end

---@param other Vector
---@return Vec
function methods:cross(other)
  local x, y, z = components(other)
  return make(self[2] * z - self[3] * y, self[3] * x - self[1] * z, self[1] * y - self[2] * x)
end

---@param v Vec
---@return number
function methods.length(v) return math.sqrt(v:dot(v)) end

---@param v Vec
---@return Vec
function methods.normalize(v)
  local length = v:length()
  if length == 0 then error("a vector of length zero has no direction", 2) end
  return v / length
end

return {
  bound = function(x, y, z, handle, field)
    local v = make(x, y, z)
    origins[v] = handle and { handle = handle, field = field }
    return v
  end,
}
