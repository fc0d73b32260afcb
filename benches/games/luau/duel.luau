local entities = ...
local damage = 48
local hud = find_hud()

jobs.observe("killed", function(_, kill)
  set_hud_combo(hud, get_hud_combo(hud) + 1)
  set_hud_score(hud, get_hud_score(hud) + kill.points)
end)

local function hurt(self, amount, direction)
  local points = get_health_points(self.entity) - amount
  set_health_points(self.entity, points)
  self.push += direction * amount
  if points <= 0 then
    set_health_points(self.entity, get_health_most(self.entity))
    jobs.trigger("killed", { at = self.at, points = self.points })
  end
end

local selves, by_entity = {}, {}
for index, entity in entities do
  local at = get_translation(entity)
  selves[index] = { entity = entity, at = at, push = vector.zero, rival = false, points = 10, hurt = hurt }
  by_entity[entity] = selves[index]
end
for _, self in selves do
  self.rival = by_entity[get_duellist_rival(self.entity)]
end

return function(dt)
  for _, self in selves do
    self.rival:hurt(damage * dt, common.normalize_or_zero(self.rival.at - self.at))
    self.push *= math.max(0, 1 - 8 * dt)
    common.move_to(self, common.inside(self.at + self.push * dt))
  end
end
