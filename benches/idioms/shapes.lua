local things = { { a = 1, v = 1 }, { b = 1, c = 2, v = 2 }, { v = 3 }, { d = 1, v = 4 }, { e = 1, f = 1, v = 5 } }
local total = 0
for round = 1, 2000000 do
  for _, thing in ipairs(things) do
    total = total + thing.v
    if thing.bonus ~= nil then total = total + 1 end
  end
end
print(total)
