local size = 260
local function matrix(step)
  local rows = {}
  for i = 1, size do
    rows[i] = {}
    for j = 1, size do rows[i][j] = ((i - 1) * step + j - 1) % 7 end
  end
  return rows
end
local a, b, product = matrix(3), matrix(5), matrix(0)
for i = 1, size do
  for j = 1, size do
    local sum = 0
    for k = 1, size do sum = sum + a[i][k] * b[k][j] end
    product[i][j] = sum
  end
end
print(product[8][10])
