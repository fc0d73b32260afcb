-- The twin of `modules/player.meow`.

local player = { selves = {} }

local function touch(self, enemy)
  enemy.push = common.normalize_or_zero(enemy.at - self.at) * 700
end

function player.start()
  local entity = nth_player(0)
  player.selves[entity] = { entity = entity, at = get_translation(entity), radius = 12, touch = touch }
end

function player.update(elapsed)
  for _, self in player.selves do
    common.move_to(self, common.from_angle(elapsed) * 250)
  end
end

return player
