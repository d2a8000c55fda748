-- Easing and keyframes: `local animation = require "animation"`.

local animation = {}

---@alias Easing fun(x: number): number

--- Each takes 0 to 0 and 1 to 1.
---@type table<string, Easing>
animation.ease = {
  linear = function(x) return x end,
  smooth = function(x) return x * x * (3 - 2 * x) end,
  smoother = function(x) return x * x * x * (10 + x * (6 * x - 15)) end,
  accelerate = function(x) return x * x * x end,
  decelerate = function(x) return 1 - (1 - x) ^ 3 end,
  hold = function(x) return x < 1 and 0 or 1 end,
}

--- From `from` at 0 to `to` at 1. Both are numbers, or both vectors.
---@param from number|Vector
---@param to number|Vector
---@param amount number
---@return any
function animation.mix(from, to, amount)
  if type(from) == "table" then return vec(from) + (vec(to) - vec(from)) * amount end
  ---@cast from number
  ---@cast to number
  return from + (to - from) * amount
end

--- Like `mix` for positive numbers, but by equal ratios, which is how a zoom looks even.
---@param from number
---@param to number
---@param amount number
---@return number
function animation.zoom(from, to, amount) return from * (to / from) ^ amount end

--- How far `time` is from `start` to `finish`: 0 before, 1 after.
---@param time number
---@param start number
---@param finish number
---@param ease? string|Easing "smooth" by default
---@return number
function animation.progress(time, start, finish, ease)
  local curve = type(ease) == "function" and ease or animation.ease[ease or "smooth"]
  if not curve then error("there is no easing called `" .. tostring(ease) .. "`", 2) end
  if time >= finish then return 1 end
  return time <= start and 0 or curve((time - start) / (finish - start))
end

---@class Keyframe
---@field time number
---@field value number|Vector
---@field ease? string|Easing how the value arrives at this key

--- A function of time that passes through the keys, and holds the first and last beyond them.
---@param keys Keyframe[]
---@return fun(time: number): any
function animation.keyframes(keys)
  if type(keys) ~= "table" or #keys == 0 then error("keyframes takes a list of { time = ..., value = ... }", 2) end
  for i, key in ipairs(keys) do
    if type(key) ~= "table" or type(key.time) ~= "number" or key.value == nil then
      error("keyframe " .. i .. " needs a `time` and a `value`", 2)
    elseif i > 1 and key.time <= keys[i - 1].time then
      error("keyframe " .. i .. " is not later than the one before", 2)
    end
    for field in pairs(key --[[@as table<any, any>]]) do
      if field ~= "time" and field ~= "value" and field ~= "ease" then
        error("keyframe " .. i .. " has no field `" .. tostring(field) .. "`; it takes `time`, `value` and `ease`", 2)
      end
    end
    animation.progress(0, 0, 1, key.ease)
  end
  return function(time)
    local low, high = 1, #keys
    while high - low > 1 do
      local middle = (low + high) // 2
      if keys[middle].time <= time then low = middle else high = middle end
    end
    local from, to = keys[low], keys[high]
    return animation.mix(from.value, to.value, animation.progress(time, from.time, to.time, to.ease))
  end
end

return animation
