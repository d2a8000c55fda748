-- Charges for the functions of Lua's standard library that loop in C, where the budget's hook does not run.
-- Those that only build a string or a table are paid for as its garbage is collected.

---@type Host
local host = ...

local charge, abs, min = host.charge, math.abs, math.min
local getmetatable, setmetatable, select, to_number, type = getmetatable, setmetatable, select, tonumber, type

local function copy_of(library)
  local copy = {}
  for name, own in pairs(library) do copy[name] = own end
  return copy
end

-- Lua's own functions. An error calls one by the name of the field that it was read from.
local raw, raw_table, raw_string = copy_of(_G), copy_of(table), copy_of(string)
local raw_utf8, raw_coroutine = copy_of(utf8), copy_of(coroutine)

-- Charging takes longer than a loop of fewer turns than this.
local FEW = 64
local TURNS_PER_INSTRUCTION = 4
local BYTES_PER_INSTRUCTION = 16
-- Lua refuses to return more values than this, or to make a longer string within the default limit of memory.
local MOST_VALUES, MOST_BYTES = 1e6, 2 ^ 30

--- Lua's own function is left to complain of an argument that is no number.
---@return number
local function as_float(argument, default) return (to_number(argument) or default) + 0.0 end

---@return integer
local function length_of(text) return type(text) == "string" and #text or 0 end

---@param turns number
local function charge_turns(turns)
  if turns > FEW then charge(turns / TURNS_PER_INSTRUCTION) end
end

-- Tables

--- Charges for shifting a list's tail. Returns a list whose length cannot be another when Lua asks again.
local function charge_shift(list, position)
  if type(list) ~= "table" then return list end
  local length, first = #list, as_float(position, 0)
  if first >= 1 then charge_turns(as_float(length, 0) - first) end
  if getmetatable(list) == nil then return list end
  return setmetatable({}, { __index = list, __newindex = list, __len = function() return length end })
end

function table.insert(list, ...)
  if select("#", ...) == 2 then list = charge_shift(list, (...)) end
  return raw_table.insert(list, ...)
end

function table.remove(list, position)
  if position then list = charge_shift(list, position) end
  return raw_table.remove(list, position)
end

function table.move(list, first, last, ...)
  charge(as_float(last, 0) - as_float(first, 0))
  return raw_table.move(list, first, last, ...)
end

function table.concat(list, separator, first, last)
  if last == nil and type(list) == "table" then last = #list end
  local count = as_float(last, 0) - as_float(first, 1)
  if count > FEW then charge(count) end
  return raw_table.concat(list, separator, first, last)
end

function table.unpack(list, first, last)
  if last == nil then last = #list end
  if first or type(last) ~= "number" or last > FEW then
    charge_turns(min(as_float(last, 0) - as_float(first, 1), MOST_VALUES))
  end
  return raw_table.unpack(list, first, last)
end

-- Patterns

function string.find(text, pattern, start, is_plain)
  host.charge_find(text, pattern, start, is_plain)
  return raw_string.find(text, pattern, start, is_plain)
end

function string.match(text, pattern, start)
  host.charge_match(text, pattern, start)
  return raw_string.match(text, pattern, start)
end

function string.gmatch(text, pattern, start)
  local next_match, has_matched = raw_string.gmatch(text, pattern, start), false
  return function()
    local after = host.charge_gmatch(text, pattern, start, has_matched)
    if after then start, has_matched = after, true end
    return next_match()
  end
end

function string.gsub(text, pattern, replacement, most)
  host.charge_gsub(text, pattern, replacement, most)
  return raw_string.gsub(text, pattern, replacement, most)
end

-- Other strings

function string.rep(text, count, separator)
  if text == "" and (separator or "") == "" then return "" end
  local bytes = as_float(count, 0) * (1 + length_of(text) + length_of(separator))
  if bytes > FEW then charge(min(bytes, MOST_BYTES) / BYTES_PER_INSTRUCTION) end
  return raw_string.rep(text, count, separator)
end

--- Charges for the bytes between two positions, which count back from the end if they are negative.
local function charge_span(text, first, last)
  local length = length_of(text)
  if length <= FEW then return end
  local from, to = as_float(first, 1), as_float(last, -1)
  charge_turns(min((to < 0 and length + to or to) - (from < 0 and length + from or from), length))
end

function string.byte(text, first, last)
  if last then charge_span(text, first, last) end
  return raw_string.byte(text, first, last)
end

function utf8.codepoint(text, first, last, is_lax)
  if last then charge_span(text, first, last) end
  return raw_utf8.codepoint(text, first, last, is_lax)
end

function utf8.len(text, first, last, is_lax)
  charge_span(text, first, last)
  return raw_utf8.len(text, first, last, is_lax)
end

function utf8.offset(text, count, start)
  charge_turns(min(abs(as_float(count, 0)), length_of(text)))
  return raw_utf8.offset(text, count, start)
end

function tonumber(value, base)
  if type(value) == "string" and #value > FEW then charge_turns(#value) end
  return raw.tonumber(value, base)
end

function string.pack(format, ...)
  charge_turns(length_of(format))
  return raw_string.pack(format, ...)
end

function string.packsize(format)
  charge_turns(length_of(format))
  return raw_string.packsize(format)
end

function string.unpack(format, ...)
  charge_turns(length_of(format))
  return raw_string.unpack(format, ...)
end

-- The rest

--- A byte of source takes about as long to compile as a slow instruction takes to run.
local function charge_source(source, ...)
  charge(100 + length_of(source))
  return source, ...
end

function load(chunk, ...)
  if type(chunk) ~= "function" then return raw.load(charge_source(chunk, ...)) end
  return raw.load(function() return charge_source(chunk()) end, ...)
end

-- A coroutine that ends before its first check would otherwise run for nothing.
function coroutine.create(body)
  charge(500)
  return raw_coroutine.create(body)
end

function coroutine.wrap(body)
  charge(500)
  return raw_coroutine.wrap(body)
end

local collection_counter = {}
function collection_counter.__gc()
  host.note_collection()
  setmetatable({}, collection_counter)
end
setmetatable({}, collection_counter)

-- Any charge includes the collections so far. Without this one, hundreds could run before the next.
function collectgarbage(...)
  charge(10)
  return raw.collectgarbage(...)
end
