local entities = ...
local speed = 130
local weave = 0.7
local players = player.selves

player.start()
local selves = {}
for index, entity in entities do
  local at = get_translation(entity)
  selves[index] = { entity = entity, at = at, phase = at.x, push = vector.zero, radius = 15 }
end

local function towards_player(self)
  local found = players[nth_player(0)]
  return if found then found.at - self.at else -self.at
end

local function advance(self, velocity, dt)
  self.push *= math.max(0, 1 - 8 * dt)
  common.move_to(self, common.inside(self.at + (velocity + self.push) * dt))
  for index = 0, math.huge do
    local entity, is_last = nth_player(index)
    local found = players[entity]
    if found and vector.magnitude(found.at - self.at) < found.radius + self.radius then
      found:touch(self)
    end
    if is_last then
      break
    end
  end
end

return function(dt, elapsed)
  player.update(elapsed)
  for _, self in selves do
    local swerve = common.from_angle(math.sin(elapsed * 3 + self.phase) * weave)
    local heading = common.rotate(common.normalize_or_zero(towards_player(self)), swerve)
    common.face(self, heading)
    advance(self, heading * speed, dt)
  end
end
