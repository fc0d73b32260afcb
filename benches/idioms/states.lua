local guards, attacks = {}, 0
for i = 1, 100 do guards[i] = { state = "idle", timer = (i - 1) % 7 } end
for frame = 1, 80000 do
  for _, guard in ipairs(guards) do
    local state = guard.state
    if state == "idle" then
      guard.timer = guard.timer + 1
      if guard.timer > 5 then guard.state = "walk" end
    elseif state == "walk" then
      guard.timer = guard.timer - 1
      if guard.timer < 1 then guard.state = "attack" end
    else
      attacks = attacks + 1
      guard.state = "idle"
    end
  end
end
print(attacks)
