use bevy::input::InputPlugin;
use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy::state::reflect::{ReflectFreelyMutableState, ReflectState};

use crate::game::{Game, output};
use crate::types::Purse;

#[derive(States, Reflect, Clone, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(State, FreelyMutableState)]
enum Screen {
    #[default]
    Menu,
    Playing,
}

#[test]
fn a_resource_is_inserted_read_and_written() {
    let mut game = Game::new();
    game.run(
        "print(resource(Purse)); insert_resource(new Purse(1)); insert_resource(new Purse(2))
         resource(Purse).gold += 3; fails(fun { resource(Monster) })",
        (),
    );
    assert_eq!(game.printed(), ["undefined", "`Monster` is not a reflected `Resource`"]);
    assert_eq!(game.world().resource::<Purse>().gold, 5);
}

#[test]
fn only_a_write_marks_a_resource_as_changed() {
    let mut game = Game::new();
    game.app.init_resource::<Purse>();
    game.start("n = 0  on_update = fun { n += 1; if n + resource(Purse).gold == 3 { resource(Purse).gold = 9 } }", ());
    let changed = |game: &mut Game| game.world().resource_ref::<Purse>().last_changed();
    let before = changed(&mut game);
    game.frames(1);
    assert_eq!(changed(&mut game), before);
    game.frames(1);
    assert_ne!(changed(&mut game), before);
}

#[test]
fn a_state_is_read_and_set() {
    let mut game = Game::with(|app| _ = app.add_plugins(StatesPlugin).init_state::<Screen>());
    game.run(r#"print(get_state(Screen)); set_state(Screen, "Playing"); start(fun { wait_frames(1); print(get_state(Screen)) })"#, ());
    game.frames(1);
    assert_eq!(game.printed(), ["Menu", "Playing"]);
    assert_eq!(*game.world().resource::<State<Screen>>(), Screen::Playing);
}

#[test]
fn the_clock_is_read_and_its_speed_set() {
    let printed = {
        let (mut game, _) = Game::running(
            "on_start = fun { self.began = time.elapsed; time.speed = 0.5 }
             on_update = fun { print(time.elapsed - self.began, time.delta) }",
        );
        game.frame()
    };
    assert_eq!(printed, ["0.0625 0.0625"]);
    assert_eq!(output("fails(fun { time.speed = -1 })"), ["`time.speed` must be from 0 to 100"]);
}

#[test]
fn the_keyboard_the_mouse_and_a_gamepad_are_read() {
    let mut game = Game::with(|app| _ = app.add_plugins(InputPlugin));
    game.world().resource_mut::<ButtonInput<KeyCode>>().press(KeyCode::KeyW);
    game.world().resource_mut::<ButtonInput<MouseButton>>().press(MouseButton::Left);
    let mut pad = Gamepad::default();
    pad.digital_mut().press(GamepadButton::South);
    pad.analog_mut().set(GamepadAxis::LeftStickX, 0.5);
    game.world().spawn(pad);
    let mut window = bevy_window::Window::default();
    window.set_cursor_position(Some(Vec2::new(3.0, 4.0)));
    game.world().spawn((window, bevy_window::PrimaryWindow));
    game.run(
        r#"print(keyboard.pressed("KeyW"), keyboard.pressed("KeyS"), mouse.pressed("Left"), mouse.position)
           print(gamepad.count, gamepad.pressed("South"), gamepad.pressed("South", 1), gamepad.axis("LeftStickX"), gamepad.left_stick().x)
           fails(fun { keyboard.pressed("W") })"#,
        (),
    );
    assert_eq!(
        game.printed(),
        [
            "true false true Vec2 { x: 3, y: 4 }",
            "1 true false 0.5 0.5",
            r#"wrong argument `key` to `keyboard.pressed`: expected the name of a `KeyCode`, got the string "W""#
        ]
    );
    assert_eq!(
        output(r#"fails(fun { keyboard.pressed("KeyW") })"#),
        ["the game has no `InputPlugin`"]
    );
}
