-- What the library's generators build from.

local parts = {}

--- The parent of a generator's entities, which are built at a size of 1.
---@param options table<string, any>
---@param size number
---@return Entity
function parts.frame(options, size)
  return group { position = options.position, rotation = options.rotation, parent = options.parent, scale = size }
end

--- A tube through points given as { x, y, z, radius }.
---@param knots number[][]
---@param padding number is added to each radius
---@return Shape
function parts.tube(knots, padding)
  local points, radii = {}, {}
  for i, knot in ipairs(knots) do points[i], radii[i] = vec(knot[1], knot[2], knot[3]), knot[4] + padding end
  return shape.tube { points = points, radius = radii }
end

--- Each component has a normal distribution with a deviation of 1 (Box and Muller, 1958).
---@param random fun(): number
---@return number x
---@return number y
---@return number z
function parts.scatter(random)
  local radius, angle = math.sqrt(-2 * math.log(1 - random())), 2 * math.pi * random()
  local third = math.sqrt(-2 * math.log(1 - random())) * math.cos(2 * math.pi * random())
  return radius * math.cos(angle), radius * math.sin(angle), third
end

--- Stars that are only seen, in four classes. Each class is five times as bright as the last, and eight times as rare.
---@param parent Entity
---@param count number
---@param kelvin number
---@param intensity number of the faintest
---@param place fun(): Vector
function parts.population(parent, count, kelvin, intensity, place)
  for class = 0, 3 do
    local points = {}
    for i = 1, math.floor(count * 7 / 8 ^ (class + 1)) do points[i] = place() end
    light_points {
      parent = parent, points = points, spectrum = spectrum.blackbody(kelvin), intensity = intensity * 5 ^ class,
    }
  end
end

return parts
