local sub, byte = string.sub, string.byte
local text, total = string.rep("hello world ", 1000), 0
for round = 1, 400 do
  for i = 1, #text do
    local letter = sub(text, i, i)
    total = total + (letter == "o" and 1 or byte(letter))
  end
end
print(total)
