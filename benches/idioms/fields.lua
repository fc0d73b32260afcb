local stock, total = {}, 0
for i = 0, 49 do stock["item" .. i] = i end
for round = 1, 200000 do
  for name, count in pairs(stock) do total = total + count end
end
print(total)
