//! A struct of one unnamed field stands for that field.

use bevy::prelude::*;

use crate::game::run;

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Drift(Vec2);

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Points(u32);

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Caption(String);

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Reload(Timer);

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Tint(Color);

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Waypoints(Vec<f32>);

type All = (Drift, Points, Caption, Reload, Tint, Waypoints, Transform);

#[test]
fn assignments_and_fields_go_to_the_one_field() {
    // Often enough for the instructions to take their fast forms.
    let (mut game, entity) = run(
        "for i in 0..6 {
           self.Drift = [1, 2]  self.Drift.x = 20  self.Drift += Vec2.Y  self.Drift[0].y += 1
           self.Points = i  self.Points += 2  self.Points *= 2
           self.Caption = \"Game\"  self.Caption += \" over\"
           self.Waypoints = [1, 2]
           self.Transform.translation = self.Drift.extend(0)
         }",
        All::default(),
    );
    let entity = game.world().entity(entity);
    assert_eq!(entity.get(), Some(&Drift(Vec2::new(20.0, 4.0))));
    assert_eq!(
        (entity.get(), entity.get()),
        (Some(&Points(14)), Some(&Caption("Game over".into())))
    );
    assert_eq!(entity.get(), Some(&Waypoints(vec![1.0, 2.0])));
    assert_eq!(entity.get::<Transform>().unwrap().translation.y, 4.0);
}

#[test]
fn methods_and_operators_go_to_the_one_field() {
    let (mut game, _) = run(
        "self.Drift = new Vec2(3, 4)  self.Points = 7  self.Caption = \"hi\"  self.Tint = #ff8000
         self.Reload = Timer.from_seconds(1, \"Once\")
         print(self.Drift.length(), (self.Drift * 2).y, self.Drift == new Vec2(3, 4))
         print(self.Points + 1, self.Points > 6, 7 == self.Points, self.Caption == \"hi\", self.Points == self.Caption)
         print(self.Tint == #ff8000, self.Tint.alpha(), self.Reload.tick(2).is_finished(), self.Reload.duration)
         for i in 0..2 { let own = new Drift(new Vec2(6, 8))  own.x += 9  print(own.length(), new Points(2) * 3) }",
        All::default(),
    );
    assert_eq!(
        game.printed(),
        ["5 8 true", "8 true true true false", "true 1 true 1", "17 6", "17 6"]
    );
}

#[test]
fn the_forms_that_name_the_field_keep_their_meaning() {
    let (mut game, _) = run(
        "self.Waypoints = [[5]]  self.Points = [3]  self.Caption = new Caption(\"a\")  self.Drift = { \"0\": Vec2.X }
         print(self.Waypoints[0][0], self.Points[0], self.Caption[0], self.Drift[0].x, struct_get_names(self.Drift))
         fails(fun { self.Points = -1 })",
        All::default(),
    );
    let printed = game.printed();
    assert_eq!(printed[0], "5 3 a 1 [\"0\"]");
    assert!(
        printed[1].starts_with("cannot set `Points.0`: expected a whole number"),
        "{printed:?}"
    );
}
