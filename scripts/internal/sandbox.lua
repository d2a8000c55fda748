-- Mends the parts of Lua's standard library that could reach a file, or run code out of the budget's sight.

---@class Host
---@field charge fun(instructions: number) raises an error once the budget is spent
---@field charge_find fun(text, pattern, start, is_plain)
---@field charge_match fun(text, pattern, start)
---@field charge_gmatch fun(text, pattern, start, follows_match: boolean): integer?
---@field charge_gsub fun(text, pattern, replacement, most)
---@field note_collection fun()
---@field metatables table<table, true> all that a script can reach, whose `__close` the host may have to disarm
---@field serial_of fun(value: any): integer?
---@field report fun(line: string)
---@type Host
local host = ...

local raw_load, raw_seed, raw_setmetatable, raw_xpcall = load, math.randomseed, setmetatable, xpcall

dofile, loadfile, string.dump = nil, nil, nil

function print(...)
  local words = table.pack(...)
  for i = 1, words.n do words[i] = tostring(words[i]) end
  host.report(table.concat(words, "\t"))
end

-- Text only: crafted bytecode can corrupt the interpreter.
function load(chunk, name, _, ...) return raw_load(chunk, name, "t", ...) end

local metatables = raw_setmetatable(host.metatables, { __mode = "k" })
metatables[getmetatable("")] = true

function setmetatable(object, metatable)
  if type(metatable) == "table" then
    -- Finalisers run with the budget's hook turned off.
    if rawget(metatable, "__gc") ~= nil then error("a scene cannot set a `__gc` finaliser", 2) end
    metatables[metatable] = true
  end
  return raw_setmetatable(object, metatable)
end

-- Whatever catches errors must not catch the budget's.
local function unless_over_budget(succeeded, ...)
  if not succeeded then host.charge(500) end
  return succeeded, ...
end

---@param catcher function
---@return function
local function guarded(catcher)
  return function(...) return unless_over_budget(catcher(...)) end
end

local raw_pcall = pcall
pcall, load, coroutine.resume, coroutine.close =
  guarded(pcall), guarded(load), guarded(coroutine.resume), guarded(coroutine.close)

function xpcall(body, handler, ...)
  -- A handler that the hook's own error calls runs with the hook turned off.
  local function handle(fault)
    if raw_pcall(host.charge, 0) then return handler(fault) end
    return fault
  end
  return unless_over_budget(raw_xpcall(body, handle, ...))
end

-- With no argument, Lua would seed from the clock.
function math.randomseed(first, ...) return raw_seed(first or 0, ...) end
math.randomseed()
