local entities = ...

local selves = {}
for index, entity in entities do
  local at = get_translation(entity)
  local velocity = common.from_angle(at.x) * 200
  selves[index] = { entity = entity, at = at, home = at, velocity = velocity, life = (at.y + 300) / 600 }
end

return function(dt, elapsed)
  for _, self in selves do
    self.velocity += vector.create(0, -300 * dt, 0)
    common.move_to(self, self.at + self.velocity * (self.life * dt))
    set_scale(self.entity, vector.one * self.life)
    self.life -= 2.2 * dt
    if self.life <= 0 then
      self.life = 1
      self.velocity = common.from_angle(self.home.x + elapsed) * 200
      common.move_to(self, self.home)
    end
  end
end
