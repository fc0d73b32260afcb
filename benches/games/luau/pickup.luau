local entities = ...
local players = player.selves
local loot = find_loot()

player.start()
local selves = {}
for index, entity in entities do
  local at = get_translation(entity)
  selves[index] = { entity = entity, at = at, home = at }
end

return function(dt, elapsed)
  player.update(elapsed)
  for _, self in selves do
    local size = 1 + 0.25 * math.sin(elapsed * 8 + self.home.x)
    set_scale(self.entity, vector.one * size)
    set_loot_glitter(loot, get_loot_glitter(loot) + size * dt)

    local found = players[nth_player(0)]
    if not found then
      continue
    end
    local distance = vector.magnitude(get_translation(found.entity) - self.at)
    if distance < found.radius then
      set_loot_collected(loot, get_loot_collected(loot) + 1)
      common.move_to(self, self.home)
    elseif distance < get_loot_magnet(loot) then
      common.move_to(self, common.move_towards(self.at, found.at, 280 * dt))
    end
  end
end
