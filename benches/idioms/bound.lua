local counter = { count = 0 }
counter.add = function(amount) counter.count = counter.count + amount end
local add = counter.add
for i = 1, 6000000 do
  add(1)
  counter.add(2)
end
print(counter.count)
