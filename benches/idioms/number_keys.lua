local seen = {}
for i = 0, 2999999 do
  local id = i * 37 % 5003
  seen[id] = (seen[id] or 0) + 1
end
print(seen[5])
