//! The twins of the scripts that are drawn from the arena. A script's fields become a component.

use std::f32::consts::FRAC_PI_2;

use bevy::ecs::system::ScheduleSystem;
use bevy::prelude::*;

use super::crowds;
use crate::DT;
use crate::components::{Burning, Duellist, Guard, Health, Loot, Mood, Post};
use crate::components::{Hud, Player};
use crate::game::{Game, Runs};

const HALF_SIZE: Vec2 = Vec2::new(460.0, 290.0);
const PLAYER_RADIUS: f32 = 12.0;

pub const GAMES: [Game; 6] = [
    Game {
        name: "weave",
        runs: Runs::OnEachEntity,
        populate: crowds::with_player,
        native: |app, entities| add(app, entities, Weaver::new, (circle, weave).chain()),
    },
    Game {
        name: "spark",
        runs: Runs::OnEachEntity,
        populate: crowds::scattered,
        native: |app, entities| add(app, entities, Spark::new, spark),
    },
    Game {
        name: "pickup",
        runs: Runs::OnEachEntity,
        populate: crowds::with_loot,
        native: |app, entities| add(app, entities, Home::new, (circle, pickup).chain()),
    },
    Game {
        name: "patrol",
        runs: Runs::OnEachEntity,
        populate: crowds::guards,
        native: |app, _| _ = app.add_systems(Update, patrol),
    },
    Game {
        name: "duel",
        runs: Runs::OnEachEntity,
        populate: crowds::duellists,
        native: |app, entities| add(app.add_observer(score), entities, |_| Push(Vec2::ZERO), duel),
    },
    Game {
        name: "burn",
        runs: Runs::OnEachEntity,
        populate: crowds::scattered,
        native: |app, entities| {
            add(app.add_observer(ignite), entities, Heat::new, (put_out, burn).chain());
        },
    },
];

fn add<C: Component, M>(
    app: &mut App,
    entities: &[Entity],
    on_start: fn(&EntityWorldMut) -> C,
    systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
) {
    for &entity in entities {
        let mut entity = app.world_mut().entity_mut(entity);
        entity.insert(on_start(&entity));
    }
    app.add_systems(Update, systems);
}

fn position(entity: &EntityWorldMut) -> Vec2 {
    entity.get::<Transform>().map_or(Vec2::ZERO, |body| body.translation.xy())
}

fn circle(time: Res<Time>, mut player: Single<&mut Transform, With<Player>>) {
    player.translation = (Vec2::from_angle(time.elapsed_secs()) * 250.0).extend(0.0);
}

#[derive(Component)]
struct Weaver {
    phase: f32,
    push: Vec2,
    radius: f32,
}

impl Weaver {
    fn new(entity: &EntityWorldMut) -> Self {
        Self { phase: position(entity).x, push: Vec2::ZERO, radius: 15.0 }
    }
}

fn weave(
    time: Res<Time>,
    player: Single<&Transform, With<Player>>,
    mut all: Query<(&mut Transform, &mut Weaver), Without<Player>>,
) {
    let player = player.translation.xy();
    for (mut body, mut it) in &mut all {
        let at = body.translation.xy();
        let swerve = Vec2::from_angle((time.elapsed_secs() * 3.0 + it.phase).sin() * 0.7);
        let heading = (player - at).normalize_or_zero().rotate(swerve);
        body.rotation = Quat::from_rotation_z(heading.to_angle() - FRAC_PI_2);
        it.push *= 1.0 - 8.0 * DT;
        let at = (at + (heading * 130.0 + it.push) * DT).clamp(-HALF_SIZE, HALF_SIZE);
        body.translation = at.extend(0.0);
        if player.distance(at) < PLAYER_RADIUS + it.radius {
            it.push = (at - player).normalize_or_zero() * 700.0;
        }
    }
}

#[derive(Component)]
struct Spark {
    home: Vec2,
    velocity: Vec2,
    /// As wide as the script's, so that both run out in the same frame.
    life: f64,
}

impl Spark {
    fn new(entity: &EntityWorldMut) -> Self {
        let home = position(entity);
        let life = (f64::from(home.y) + 300.0) / 600.0;
        Self { home, velocity: Vec2::from_angle(home.x) * 200.0, life }
    }
}

fn spark(time: Res<Time>, mut all: Query<(&mut Transform, &mut Spark)>) {
    for (mut body, mut it) in &mut all {
        it.velocity.y -= 300.0 * DT;
        body.translation += (it.velocity * (it.life as f32 * DT)).extend(0.0);
        body.scale = Vec3::splat(it.life as f32);
        it.life -= 2.2 * f64::from(DT);
        if it.life <= 0.0 {
            it.life = 1.0;
            it.velocity = Vec2::from_angle(it.home.x + time.elapsed_secs()) * 200.0;
            body.translation = it.home.extend(0.0);
        }
    }
}

#[derive(Component)]
struct Home(Vec2);

impl Home {
    fn new(entity: &EntityWorldMut) -> Self {
        Self(position(entity))
    }
}

fn pickup(
    time: Res<Time>,
    mut loot: ResMut<Loot>,
    player: Single<&Transform, With<Player>>,
    mut all: Query<(&mut Transform, &Home), Without<Player>>,
) {
    let player = player.translation.xy();
    for (mut body, Home(home)) in &mut all {
        let size = 1.0 + 0.25 * (time.elapsed_secs() * 8.0 + home.x).sin();
        body.scale = Vec3::splat(size);
        loot.glitter += f64::from(size * DT);
        let at = body.translation.xy();
        let distance = player.distance(at);
        if distance < PLAYER_RADIUS {
            loot.collected += 1;
            body.translation = home.extend(0.0);
        } else if distance < loot.magnet {
            body.translation = at.move_towards(player, 280.0 * DT).extend(0.0);
        }
    }
}

fn patrol(
    posts: Query<(&Transform, &Post)>,
    mut all: Query<(&mut Transform, &mut Guard), Without<Post>>,
) -> Result {
    for (mut body, mut guard) in &mut all {
        match guard.mood {
            Mood::Walking => {
                let pace = if guard.is_hurried { 2.0 } else { 1.0 };
                guard.stamina = (guard.stamina - pace * DT / 4.0).clamp(0.0, 1.0);
                let goal = posts.get(guard.post)?.0.translation;
                body.translation = body.translation.move_towards(goal, 90.0 * pace * DT);
                if body.translation.distance(goal) < 1.0 {
                    guard.mood = Mood::Turning;
                } else if guard.stamina == 0.0 {
                    guard.mood = Mood::Resting;
                }
            }
            Mood::Turning => {
                guard.post = posts.get(guard.post)?.1.next;
                guard.is_hurried = !guard.is_hurried;
                guard.mood = Mood::Walking;
            }
            Mood::Resting => {
                guard.stamina = (guard.stamina + 2.0 * DT).clamp(0.0, 1.0);
                if guard.stamina == 1.0 {
                    guard.mood = Mood::Walking;
                }
            }
        }
    }
    Ok(())
}

#[derive(Component)]
struct Push(Vec2);

#[derive(Event)]
struct Killed {
    points: u32,
}

fn duel(
    mut commands: Commands,
    duellists: Query<(Entity, &Duellist)>,
    mut all: Query<(&mut Transform, &mut Push, &mut Health)>,
) -> Result {
    let amount = 48.0 * DT;
    for (entity, duellist) in &duellists {
        let [(mut body, mut push, _), (rival, mut rivals_push, mut health)] =
            all.get_many_mut([entity, duellist.rival])?;
        let at = body.translation.xy();
        health.points -= amount;
        rivals_push.0 += (rival.translation.xy() - at).normalize_or_zero() * amount;
        if health.points <= 0.0 {
            health.points = health.most;
            commands.trigger(Killed { points: 10 });
        }
        push.0 *= 1.0 - 8.0 * DT;
        body.translation = (at + push.0 * DT).clamp(-HALF_SIZE, HALF_SIZE).extend(0.0);
    }
    Ok(())
}

fn score(kill: On<Killed>, mut hud: ResMut<Hud>) {
    hud.combo += 1;
    hud.score += kill.points;
}

#[derive(Component)]
struct Heat {
    level: f32,
    burns_until: f64,
}

impl Heat {
    fn new(entity: &EntityWorldMut) -> Self {
        let level = entity.get::<Health>().map_or(0.0, |health| health.points / health.most);
        Self { level, burns_until: 0.0 }
    }
}

#[derive(EntityEvent)]
struct Ignited {
    entity: Entity,
    damage: f32,
}

fn burn(
    mut commands: Commands,
    mut all: Query<(Entity, &mut Heat, &mut Health, Option<&Burning>)>,
) {
    for (entity, mut heat, mut health, burning) in &mut all {
        if let Some(burning) = burning {
            health.points -= burning.damage * DT;
        }
        heat.level += 2.0 * DT;
        if heat.level >= 1.0 {
            heat.level -= 1.0;
            commands.trigger(Ignited { entity, damage: 8.0 });
        }
    }
}

fn ignite(
    event: On<Ignited>,
    time: Res<Time>,
    mut commands: Commands,
    mut all: Query<&mut Heat>,
) -> Result {
    all.get_mut(event.entity)?.burns_until = time.elapsed_secs_f64() + 0.25;
    commands.entity(event.entity).insert(Burning { damage: event.damage });
    Ok(())
}

fn put_out(time: Res<Time>, mut commands: Commands, all: Query<(Entity, &Heat), With<Burning>>) {
    let now = time.elapsed_secs_f64();
    for (entity, _) in all.iter().filter(|(_, heat)| heat.burns_until <= now) {
        commands.entity(entity).remove::<Burning>();
    }
}
