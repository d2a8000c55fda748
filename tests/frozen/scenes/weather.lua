-- Rain and snow, as light points: `local weather = require "weather"`.
--
--   local snow = weather.snow { count = 5000, size = { 20, 10, 20 } }
--   function update(t) snow.update(t) end

local read_options, random_stream = require "internal.options", require "internal.random"

local weather = {}

---@class Shower
---@field points Entity
---@field update fun(time: number, centre?: Vector|number[]) a centre moves the box, and leaves the drops where they are

---@param options table<string, any>
---@return Shower
local function shower(options)
  local random, drops, size, wind = random_stream(options.seed), {}, vec(options.size), vec(options.wind)
  for i = 1, options.count do
    drops[i] = { size.x * random(), size.y * random(), size.z * random(), 0.8 + 0.4 * random(), 100 * random() }
  end
  local trail = options.streak > 0 and 8 or 1
  local points = light_points { spectrum = options.spectrum, intensity = options.intensity / trail }

  ---@param time number
  ---@param centre? Vector|number[]
  local function update(time, centre)
    local low, places = vec(centre or options.position) - size / 2, {}
    for _, drop in ipairs(drops) do
      local fall, phase = options.speed * drop[4], drop[5] + 1.3 * drop[4] * time
      local x = low.x + (drop[1] + wind.x * time + options.sway * math.sin(phase) - low.x) % size.x
      local y = low.y + (drop[2] + (wind.y - fall) * time - low.y) % size.y
      local z = low.z + (drop[3] + wind.z * time + options.sway * math.cos(0.7 * phase) - low.z) % size.z
      for step = 0, trail - 1 do
        local ago = options.streak * step / trail
        places[#places + 1] = { x - wind.x * ago, y - (wind.y - fall) * ago, z - wind.z * ago }
      end
    end
    points.points = places
  end
  update(0)
  return { points = points, update = update }
end

---@param speed number
---@param sway number
---@param streak number seconds
---@return table<string, any>
local function defaults(speed, sway, streak)
  return {
    count = 2000, size = { 10, 10, 10 }, position = { 0, 0, 0 }, wind = { 0, 0, 0 }, seed = 0,
    speed = speed, sway = sway, streak = streak, spectrum = spectrum.flat(), intensity = 1e-4,
  }
end

---@class ShowerFields
---@field count? integer
---@field size? Vector of the box that it fills
---@field position? Vector
---@field wind? Vector
---@field speed? number of falling
---@field sway? number how far each drifts from side to side
---@field streak? number the seconds of its fall that each shows
---@field spectrum? Spectrum
---@field intensity? number
---@field seed? integer

---@param given? ShowerFields
---@return Shower
function weather.rain(given) return shower(read_options("weather.rain", given, defaults(7, 0, 0.015))) end

---@param given? ShowerFields
---@return Shower
function weather.snow(given) return shower(read_options("weather.snow", given, defaults(0.8, 0.15, 0))) end

return weather
