-- Mends the parts of Lua's standard library that could reach a file, outlast the budget,
-- or make two runs of one scene differ.

---@class Host
---@field charge fun(instructions: integer) raises an error once the budget is spent
---@field collections integer the rounds of garbage collection that have yet to be charged for
---@field serial_of fun(value: any): integer?
---@field report fun(line: string)
---@type Host
local host = ...

local raw_next, raw_sort, raw_load, raw_seed = next, table.sort, load, math.randomseed
local raw_setmetatable, raw_pairs, raw_xpcall = setmetatable, pairs, xpcall

dofile, loadfile, string.dump = nil, nil, nil

function print(...)
  local words = table.pack(...)
  for i = 1, words.n do words[i] = tostring(words[i]) end
  host.report(table.concat(words, "\t"))
end

-- Text only: crafted bytecode can corrupt the interpreter.
function load(chunk, name, _, ...) return raw_load(chunk, name, "t", ...) end

local collection_counter = {}
function collection_counter.__gc()
  host.collections = host.collections + 1
  raw_setmetatable({}, collection_counter)
end
raw_setmetatable({}, collection_counter)

-- A coroutine that ends before its first check would otherwise run for nothing.
---@param maker function
---@return function
local function charged(maker)
  return function(body)
    host.charge(500)
    return maker(body)
  end
end
coroutine.create, coroutine.wrap = charged(coroutine.create), charged(coroutine.wrap)

-- These loop in C, as many times as they are told, and need not allocate.
local raw_move, raw_rep = table.move, string.rep

function table.move(list, first, last, ...)
  host.charge(math.floor(math.min(math.max(last + 0.0 - first, 0), 2 ^ 60)))
  return raw_move(list, first, last, ...)
end

function string.rep(text, count, separator)
  if text == "" and (separator or "") == "" then return "" end
  return raw_rep(text, count, separator)
end

-- Finalisers run with the budget's hook turned off.
function setmetatable(object, metatable)
  if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then
    error("a scene cannot set a `__gc` finaliser", 2)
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

-- Lua walks a table in the order of its hashes, which it salts anew in each run.
local RANKS = { number = 1, string = 2, boolean = 3, userdata = 4 }

---@return boolean
local function key_precedes(a, b)
  local rank, other = RANKS[type(a)] or 5, RANKS[type(b)] or 5
  if rank ~= other then return rank < other end
  if rank <= 2 then return a < b end
  if rank == 3 then return b and not a end
  return (host.serial_of(a) or 0) < (host.serial_of(b) or 0)
end

---@param object table
---@return any[]
local function sorted_keys(object)
  local keys, is_list = {}, true
  for key in raw_next, object do
    keys[#keys + 1] = key
    is_list = is_list and key == #keys
  end
  if not is_list then raw_sort(keys, key_precedes) end
  return keys
end

function pairs(object)
  local metatable = getmetatable(object)
  if type(metatable) == "table" and metatable.__pairs then return raw_pairs(object) end
  if type(object) ~= "table" then error("pairs takes a table, but was given " .. type(object), 2) end
  local keys, index = sorted_keys(object), 0
  return function()
    for i = index + 1, #keys do
      index = i
      local value = rawget(object, keys[i])
      if value ~= nil then return keys[i], value end
    end
  end, object, nil
end

local successors = raw_setmetatable({}, { __mode = "k" })

function next(object, key)
  if key == nil then
    successors[object] = nil
    key = raw_next(object)
    for other in raw_next, object do
      if key_precedes(other, key) then key = other end
    end
    if key == nil then return nil end
    return key, rawget(object, key)
  end
  if not successors[object] then
    local chain, keys = {}, sorted_keys(object)
    -- The caller may have just cleared the key that it asks to go on from.
    for i = #keys, 1, -1 do
      chain[keys[i]] = keys[i + 1]
      if rawget(object, key) == nil and key_precedes(key, keys[i]) then chain[key] = keys[i] end
    end
    successors[object] = chain
  end
  repeat key = successors[object][key] until key == nil or rawget(object, key) ~= nil
  if key == nil then return nil end
  return key, rawget(object, key)
end

-- Lua's sort picks pivots by the clock, which would reorder ties. Here ties keep their order.
function table.sort(list, precedes)
  precedes = precedes or function(a, b) return a < b end
  local values, order = table.move(list, 1, #list, 1, {}), {}
  for i = 1, #list do order[i] = i end
  raw_sort(order, function(i, j)
    if i < j then return not precedes(values[j], values[i]) end
    return i > j and precedes(values[i], values[j])
  end)
  for i = 1, #order do list[i] = values[order[i]] end
end
