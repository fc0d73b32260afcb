-- The twin of `modules/common.meow`, with the vector methods that Luau lacks. A Vec2 has z = 0.

local HALF = vector.create(460, 290, 0)

local common = {}

function common.from_angle(angle)
  return vector.create(math.cos(angle), math.sin(angle), 0)
end

function common.normalize_or_zero(way)
  return if way == vector.zero then way else vector.normalize(way)
end

function common.rotate(a, b)
  return vector.create(a.x * b.x - a.y * b.y, a.y * b.x + a.x * b.y, 0)
end

function common.move_towards(from, to, step)
  local way = to - from
  local length = vector.magnitude(way)
  return if length <= step then to else from + way / length * step
end

function common.move_to(self, at)
  self.at = at
  set_translation(self.entity, at)
end

function common.face(self, direction)
  set_rotation_z(self.entity, math.atan2(direction.y, direction.x) - math.pi / 2)
end

function common.inside(at)
  return vector.clamp(at, -HALF, HALF)
end

return common
