-- Spiral galaxies: `local galaxies = require "galaxies"`.
--
-- Starlight that is not resolved is glowing gas, shaped by expressions. The brightest stars are points,
-- which stand out from it as the camera nears. All of it is built at a radius of 1.

local read_options, random_stream = require "internal.options", require "internal.random"
local parts = require "internal.parts"

local galaxies = {}

-- As Hubble's pictures show them. Dust scatters some of the reddened light around it.
local OLD_STARS, YOUNG_STARS = spectrum.rgb(1, 0.62, 0.5), spectrum.rgb(0.36, 0.62, 1)
local DUST_GLOW = spectrum.rgb(1, 0.25, 0.17)

---@class Arms
---@field count integer
---@field root number the radius at which they begin
---@field winding number the radians that they turn while the radius grows by a factor of e

-- A disc maps its Z, X and Y to `p`.
local TERMS = {
  X = "p.y", Z = "p.x", HEIGHT = "p.z", RADIUS = "max(length(p.xy), 1e-4)",
  ANGLE = "atan(Z, X)", ALONG_BAR = "(abs(X) / ROOT)",
  -- The angle past the first arm, which wanders a little.
  PHASE = "(ANGLE - WINDING * log(RADIUS / ROOT) + 0.06 * simplex(vec3(2.6 * p.xy, SEED)))",
  IN_ARMS = "(smoothstep(0.75 * ROOT, 1.02 * ROOT, RADIUS) * (1.0 - smoothstep(0.6, 1.2, RADIUS)))",
  -- Noise that is drawn out along spirals more open than the arms.
  FEATHERS = "simplex(vec3(3.0 * sin(ANGLE - 1.8 * log(RADIUS) + vec2(0.0, 1.571)), 1.4 * log(RADIUS) + SEED))",
}

--- GLSL, with the terms above and the galaxy's own numbers filled in. RIDGE(a, b) is an arm shifted by the
--- angle a, of sharpness b; BELL(x) is a Gaussian.
---@param text string
---@param numbers table<string, number>
---@return string
local function expression(text, numbers)
  text = text:gsub("%s+", " "):gsub("RIDGE%((.-), (.-)%)", "exp(%2 * (cos(ARMS * (PHASE - (%1))) - 1.0))")
  local function fill_in(name) return numbers[name] and ("%.6f"):format(numbers[name]) or TERMS[name] end
  for _ = 1, 4 do text = text:gsub("%u[%u_]*", fill_in) end
  return (text:gsub("BELL(%b())", "exp(-pow(abs%1, 2.0))"))
end

--- A point near an arm, the more likely the nearer its root.
---@param arms Arms
---@param random fun(): number
---@param spread number
---@return Vec
local function place_in_arm(arms, random, spread)
  local radius = arms.root * 0.95 + (1.05 - arms.root) * random() ^ 1.7
  local arm = 2 * math.pi * math.floor(arms.count * random()) / arms.count
  local angle = arm + arms.winding * math.log(radius / arms.root)
  local stray = vec(parts.scatter(random)) * { spread, 0.004, spread }
  return vec(math.cos(angle), 0, math.sin(angle)) * radius + stray
end

---@param galaxy Entity
---@param numbers table<string, number>
---@param options table<string, any>
local function add_light_and_dust(galaxy, numbers, options)
  local glow, seed = options.brightness / options.radius, options.seed

  ---@param name string
  ---@param radius number
  ---@param thickness number
  ---@param gas Material
  local function layer(name, radius, thickness, gas)
    gas.density, gas.softness = expression(tostring(gas.density), numbers), thickness / 4
    local disc = shape.disc { radius = radius, thickness = thickness }
    volume { name = name, parent = galaxy, shape = disc, material = material(gas), resolution = 0.5 }
  end

  layer("bulge", 0.3, 0.3, {
    emission = OLD_STARS, brightness = glow,
    density = "0.022 * BELL(length(p * vec3(7.0, 6.0, 11.0))) / (dot(p, p * vec3(1.0, 1.0, 2.5)) + 3e-4)",
  })
  layer("old stars", 1.3, 0.14, {
    emission = OLD_STARS, brightness = glow,
    density = [[BELL(HEIGHT / 0.03) * (1.0 - smoothstep(0.7, 1.3, RADIUS)) * (
      BAR * 9.0 * exp(-pow(ALONG_BAR / 1.08, 6.0) - 1.1 * ALONG_BAR) * pow(1.0 + Z * Z / (0.07 * ROOT * ROOT), -1.8)
      + (1.2 + 6.0 * (1.0 - BAR)) * exp(-RADIUS / 0.22) + 1.1 * IN_ARMS * RIDGE(0.08, 3.5) * ROOT / RADIUS)]],
  })
  layer("stars of middle age", 1.4, 0.06, {
    emission = OLD_STARS + YOUNG_STARS * 1.6, brightness = glow,
    density = [[smoothstep(0.5 * ROOT, ROOT, RADIUS) * (1.0 - smoothstep(0.3, 1.35, RADIUS))
      * (0.55 * RIDGE(-0.12, 2.2) + 0.1) * (1.0 + 0.2 * FEATHERS)]],
  })
  layer("young stars", 1.25, 0.025, {
    emission = YOUNG_STARS, brightness = glow,
    density = [[IN_ARMS * (5.5 * RIDGE(-0.05, 11.0) + 1.8 * RIDGE(-0.45, 11.0) + 0.7 * RIDGE(0.0, 1.5) + 0.08)
      * (1.0 + 0.33 * FEATHERS)]],
    noise = noise.fbm { frequency = 13, octaves = 9, gain = 1, contrast = 1.45, seed = seed },
  })
  -- Gas piles up on the inner edge of an arm and the leading edge of the bar, and feathers leave both.
  layer("dust", 1.15, 0.04, {
    dust = options.dust / options.radius, emission = DUST_GLOW, brightness = 0.011 * glow * options.dust,
    density = [[BELL(HEIGHT / 0.009) * (IN_ARMS * (210.0 * RIDGE(0.1, 60.0) + 70.0 * RIDGE(-0.22, 70.0) + 7.0)
      + BAR * 170.0 * BELL((Z * sign(X) + 0.16 * ROOT * (1.0 - 1.15 * ALONG_BAR * ALONG_BAR)) / 0.014)
        * (1.0 - smoothstep(0.85, 1.1, ALONG_BAR)) * smoothstep(0.0, 0.2, Z * Z / RADIUS + ALONG_BAR)
      + 90.0 * smoothstep(0.012, 0.04, RADIUS) * (1.0 - smoothstep(0.4, 1.0, RADIUS)) * (0.5 + RIDGE(0.1, 2.0))
        * (0.06 + exp(-7.0 * abs(FEATHERS - 0.7))))]],
    noise = noise.ridged {
      frequency = 12, octaves = 9, gain = 0.8, warp = 0.45, contrast = 1.3, threshold = 0.3, seed = seed + 1,
    },
  })
end

--- Clouds that newborn stars light up. Returns their places.
---@param galaxy Entity
---@param arms Arms
---@param random fun(): number
---@param options table<string, any>
---@return Vec[]
local function add_knots(galaxy, arms, random, options)
  local ball, places = shape.sphere { radius = 1 }, {}
  local hydrogen = material {
    emission = spectrum.rgb(1, 0.1, 0.24), brightness = 320 * options.brightness / options.radius,
    softness = 0.25, erosion = 1.1,
    erosion_noise = noise.fbm { frequency = 0.7, octaves = 6, gain = 0.65, warp = 0.4 },
    noise = noise.ridged { frequency = 1.1, octaves = 6, gain = 0.8, warp = 0.5, contrast = 1.5, threshold = 0.4 },
  }
  for i = 1, options.knots do
    -- Star formation spreads, so half of them lie beside another.
    local is_near = i > 1 and random() < 0.5
    places[i] = is_near and places[i - 1] + vec(parts.scatter(random)) * { 0.012, 0.002, 0.012 }
      or place_in_arm(arms, random, 0.02)
    volume {
      parent = galaxy, shape = ball, material = hydrogen, position = places[i], resolution = 0.5,
      scale = 0.005 + 0.016 * random() ^ 4, mapping = { offset = { 3 * i, 0, 0 } },
    }
  end
  return places
end

---@class SpiralGalaxy: Generated
---@field radius? number
---@field arms? integer
---@field pitch? number the degrees between an arm and a circle
---@field bar? number its length, as a share of the diameter; 0 for none
---@field dust? number
---@field knots? integer pink clouds, where stars form
---@field stars? integer that are drawn as points
---@field brightness? number
---@field seed? integer

--- A disc in the XZ plane, with a bulge, arms, lanes of dust, knots and stars.
---@param given? SpiralGalaxy
---@return Entity
function galaxies.spiral(given)
  local options = read_options("galaxies.spiral", given, {
    radius = 2, arms = 2, pitch = 17, bar = 0.45, dust = 1, knots = 260, stars = 90000, brightness = 1, seed = 0,
    position = false, rotation = false, parent = false,
  })
  if options.pitch < 1 or options.pitch > 80 then error("`pitch` of galaxies.spiral must be from 1 to 80", 2) end
  if options.bar < 0 or options.bar > 0.7 then error("`bar` of galaxies.spiral must be from 0 to 0.7", 2) end
  local galaxy, random = parts.frame(options, options.radius), random_stream(options.seed)
  local arms = {
    count = math.max(math.floor(options.arms), 1), root = math.max(options.bar, 0.12),
    winding = 1 / math.tan(math.rad(options.pitch)),
  }
  add_light_and_dust(galaxy, {
    ARMS = arms.count, ROOT = arms.root, WINDING = arms.winding, BAR = options.bar > 0 and 1 or 0, SEED = options.seed,
  }, options)

  local nurseries = add_knots(galaxy, arms, random, options)
  for _ = 1, 500 do nurseries[#nurseries + 1] = place_in_arm(arms, random, 0.04) end
  local faintest = 0.5e-7 * options.brightness * options.radius ^ 2
  parts.population(galaxy, 0.55 * options.stars, 16000, faintest, function()
    local spread = 0.002 + 0.05 * random() ^ 3
    return nurseries[math.floor(#nurseries * random()) + 1] + vec(parts.scatter(random)) * { spread, 0.003, spread }
  end)
  parts.population(galaxy, 0.45 * options.stars, 4200, 0.4 * faintest, function()
    return vec(parts.scatter(random)) * { 0.4, 0.02, 0.4 }
  end)
  return galaxy
end

return galaxies
