-- Asteroids, singly and in belts: `local asteroids = require "asteroids"`.

local read_options, random_stream = require "internal.options", require "internal.random"

local asteroids = {}

---@class Rock
---@field radius? number
---@field craters? number
---@field seed? integer

--- A lumpy, cratered shape of about this radius.
---@param given? Rock
---@return Shape
function asteroids.rock(given)
  local options = read_options("asteroids.rock", given, { radius = 1, craters = 0.6, seed = 0 })
  local random, radius = random_stream(options.seed), options.radius
  local lumps = { blend = 0.5 * radius }
  for i = 1, 3 do
    local offset = vec(0.4 * (i - 2), 0.4 * random() - 0.2, 0.4 * random() - 0.2)
    lumps[i] = shape.sphere { radius = radius * (0.4 + 0.25 * random()), position = offset * radius }
  end
  return shape.rough {
    base = shape.union(lumps),
    relief = { wavelength = 1.3 * radius, height = 0.04 * radius, craters = options.craters, seed = options.seed },
  }
end

---@class Belt
---@field group Entity the parent of them all
---@field bodies Body[]
---@field update fun(time: number) moves each along its orbit, and turns it

---@class BeltFields: Generated
---@field count? integer
---@field radius? number
---@field width? number
---@field thickness? number
---@field smallest? number
---@field largest? number
---@field period? number the seconds of an orbit at `radius`
---@field shapes? Shape[]
---@field surface? Surface
---@field voxels? integer
---@field seed? integer

--- A ring of bodies about the Y axis. They share a few shapes, and so a few trees of voxels.
---@param given? BeltFields
---@return Belt
function asteroids.belt(given)
  local options = read_options("asteroids.belt", given, {
    count = 1000, radius = 100, width = 20, thickness = 5, smallest = 0.1, largest = 1, period = 600, seed = 0,
    shapes = false, surface = false, voxels = 128, position = false, rotation = false, parent = false,
  })
  local random, bodies, orbits = random_stream(options.seed), {}, {}
  local rock = asteroids.rock
  local shapes = options.shapes or { rock { seed = 1 }, rock { seed = 2 }, rock { seed = 3 } }
  local stone = options.surface or surface { color = { 0.3, 0.27, 0.24 }, regolith = 0.5 }
  local ring = group { position = options.position, rotation = options.rotation, parent = options.parent }
  for i = 1, options.count do
    -- Collisions leave the number larger than any size falling as its power of 2.5 (Dohnanyi, 1969).
    local rank = random() * (1 - (options.smallest / options.largest) ^ 2.5)
    bodies[i] = body {
      shape = shapes[i % #shapes + 1], surface = stone, prefilter = true, voxels = options.voxels, parent = ring,
      scale = options.smallest * (1 - rank) ^ -0.4,
    }
    orbits[i] = {
      radius = options.radius + options.width * (random() + random() - 1) / 2,
      rise = options.thickness * random() / 2, angle = 2 * math.pi * random(), node = 2 * math.pi * random(),
      tilt = 360 * random(), spin = 40 * random() - 20,
    }
  end

  ---@param time number
  local function update(time)
    for i, orbit in ipairs(orbits) do
      local angle = orbit.angle + 2 * math.pi * time / options.period * (options.radius / orbit.radius) ^ 1.5
      local height = orbit.rise * math.sin(angle - orbit.node)
      bodies[i].position = { orbit.radius * math.sin(angle), height, orbit.radius * math.cos(angle) }
      bodies[i].rotation = { orbit.spin * time + 7 * orbit.tilt, orbit.tilt, 3 * orbit.tilt }
    end
  end
  update(0)
  return { group = ring, bodies = bodies, update = update }
end

return asteroids
