//! Events and messages that are not reflected.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::game::Game;

#[derive(EntityEvent, Message)]
struct Struck {
    entity: Entity,
    force: f32,
}

#[derive(Reflect)]
struct Strike {
    victim: Entity,
    force: f32,
}

#[derive(Reflect)]
struct StrikeNews(f32, bool);

impl From<&Struck> for Strike {
    fn from(&Struck { entity, force }: &Struck) -> Self {
        Self { victim: entity, force }
    }
}

impl From<&Struck> for StrikeNews {
    fn from(event: &Struck) -> Self {
        Self(event.force, true)
    }
}

#[test]
fn scripts_hear_them_as_another_type_and_cannot_send_them() {
    let mut game = Game::with(|app| {
        app.add_message::<Struck>().add_script_message::<Struck, StrikeNews>();
        app.add_script_event::<Struck, Strike>();
    });
    let entity = game.run(
        "observe(Strike, fun (it) { print(it.force, it.victim == self) }, self)
         observe(StrikeNews, fun (it) { print(\"news\", it[0]) })
         fails(fun { trigger(new Strike(self, 1)) })",
        (),
    );
    assert_eq!(game.printed(), ["scripts can observe a `Strike`, but not trigger one"]);
    let other = game.world().spawn_empty().id();
    game.world().trigger(Struck { entity: other, force: 1.0 });
    game.world().trigger(Struck { entity, force: 2.0 });
    game.world().write_message(Struck { entity, force: 3.0 });
    game.frames(1);
    assert_eq!(game.printed(), ["2 true", "news 3"]);
}
