local function map(items, f)
  local out = {}
  for i = 1, #items do out[i] = f(items[i]) end
  return out
end
local function filter(items, f)
  local out, count = {}, 0
  for i = 1, #items do
    if f(items[i]) then count = count + 1; out[count] = items[i] end
  end
  return out
end
local function reduce(items, f, sum)
  for i = 1, #items do sum = f(sum, items[i]) end
  return sum
end
local numbers, total = {}, 0
for i = 1, 1000 do numbers[i] = i - 1 end
for round = 1, 4000 do
  local doubled = map(numbers, function(n) return n * 2 end)
  local kept = filter(doubled, function(n) return n % 3 == 0 end)
  total = total + reduce(kept, function(sum, n) return sum + n end, 0)
end
print(total)
