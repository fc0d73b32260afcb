//! Every kind of field has a quick way, which must do just what the first, slow use does.

use std::any::Any;
use std::time::Duration;

use bevy::prelude::*;
use bevy::reflect::structs::{FieldIter, Struct};
use bevy::reflect::{
    ApplyError, GetTypeRegistration, ReflectFromPtr, ReflectMut, ReflectOwned, ReflectRef,
    TypeInfo, TypeRegistration, Typed,
};
use bevy_catspeak::prelude::*;

use crate::game::{Game, run};

#[derive(Reflect, Default, Clone, Copy)]
enum Mood {
    #[default]
    Calm,
    Angry,
}

#[derive(Reflect, Default)]
enum Errand {
    #[default]
    Rest,
    Walk {
        pace: f32,
    },
    Run {
        pace: f32,
    },
}

#[derive(Reflect, Default)]
struct Inner(f32, Vec2);

#[derive(Component, Reflect, Default)]
#[reflect(Component, Default)]
struct Kinds {
    flag: bool,
    delay: Duration,
    text: String,
    mood: Mood,
    errand: Errand,
    goal: Option<Entity>,
    limit: Option<u8>,
    spot: Option<Vec2>,
    at: Vec3,
    turn: Quat,
    paint: Color,
    inner: Inner,
    list: Vec<i8>,
}

#[derive(Component, Reflect, Default)]
#[component(storage = "SparseSet")]
#[reflect(Component, Default)]
struct Sparse {
    at: Vec2,
    count: u16,
}

#[derive(Component, Reflect, Default)]
#[reflect(Component)]
enum Side {
    #[default]
    Red,
    Blue,
}

#[derive(Component, Reflect, Default)]
#[component(immutable)]
#[reflect(Component)]
struct Fixed {
    at: Vec2,
    flag: bool,
    list: Vec<i8>,
}

fn parts() -> impl Bundle {
    let kinds = Kinds { list: vec![1, 2], ..default() };
    let fixed = Fixed { list: vec![1], ..default() };
    (kinds, Sparse::default(), Side::Red, fixed, Transform::from_xyz(1.0, 2.0, 3.0))
}

const VALUES: [&str; 18] = [
    "true",
    "1",
    "-1",
    "0.5",
    "#ff8000",
    "NaN",
    "undefined",
    "\"\"",
    "\"Angry\"",
    "\"Rest\"",
    "\"Walk\"",
    "\"Blue\"",
    "self",
    "Vec2.ONE",
    "Vec3.Z",
    "Quat.from_rotation_x(1)",
    "self.Transform.translation",
    "{ x: 4 }",
];

#[test]
fn every_kind_of_field_does_the_same_the_first_time_and_later() {
    // Each path has a statement that gives it a usual value.
    let paths = [
        ("Kinds.flag", "false"),
        ("Kinds.delay", "2"),
        ("Kinds.text", "\"a\""),
        ("Kinds.mood", "\"Calm\""),
        ("Kinds.errand", "new Errand(\"Run\", 1)"),
        ("Kinds.errand.pace", "do { self.Kinds.errand = new Errand(\"Run\", 1); 2 }"),
        ("Kinds.goal", "self"),
        ("Kinds.goal", "undefined"),
        ("Kinds.limit", "3"),
        ("Kinds.spot", "Vec2.X"),
        ("Kinds.spot", "undefined"),
        ("Kinds.at", "Vec3.X"),
        ("Kinds.turn", "Quat.IDENTITY"),
        ("Kinds.turn.w", "1"),
        ("Kinds.paint", "#010203"),
        ("Kinds.inner[1].y", "1"),
        ("Kinds.list[1]", "1"),
        ("Sparse.at", "Vec2.Y"),
        ("Sparse.count", "7"),
        ("Side", "\"Red\""),
    ];
    let mut body = "let differences = []; let checked = 0\n".to_owned();
    for ((path, usual), operator) in paths.iter().flat_map(|it| ["=", "-="].map(|op| (it, op))) {
        let function = format!(
            "fun (n) {{ self.{path} = {usual}
               string([do {{ self.{path} {operator} n; 0 }} catch e {{ e.message }}, self.{path}, self.{path} == n]) }}"
        );
        // Each function has paths of its own, so `cold` are all at their first use.
        body += &format!(
            "do {{
               let warm = {function}; let cold = [{}]; for i in 0..8 {{ warm({usual}) }}
               for i, n in [{}] {{
                 checked += 1
                 if warm(n) != cold[i](n) {{ array_push(differences, [\"{path} {operator}\", warm(n), cold[i](n)]) }}
               }}
             }}\n",
            [function.as_str(); VALUES.len()].join(", "),
            VALUES.join(", ")
        );
    }
    body += "print(checked, differences)";
    assert_eq!(run(&body, parts()).0.printed(), ["720 []"]);
}

#[test]
fn what_is_written_the_quick_way_reaches_the_component() {
    let (mut game, entity) = run(
        "let step = fun (kinds, sparse, n) {
           kinds.flag = !kinds.flag; kinds.mood = if n % 2 { \"Angry\" } else { \"Calm\" }
           kinds.at += Vec3.ONE * n; kinds.goal = self; kinds.list[0] += 1
           sparse.at = sparse.at + kinds.at.truncate(); sparse.count += kinds.list.length
         }
         for n in 1..10 { step(self.Kinds, self.Sparse, n) }",
        parts(),
    );
    let kinds = game.world().get::<Kinds>(entity).unwrap();
    assert!(kinds.flag && matches!(kinds.mood, Mood::Angry));
    assert_eq!((kinds.at, kinds.goal, kinds.list[0]), (Vec3::splat(45.0), Some(entity), 10));
    let sparse = game.world().get::<Sparse>(entity).unwrap();
    assert_eq!((sparse.at, sparse.count), (Vec2::splat(165.0), 18));
}

#[test]
fn one_path_serves_entities_that_lack_the_component_and_structs_too() {
    let (mut game, _) = run(
        "let count = fun (thing) { thing.Sparse.count catch { \"none\" } }
         let y = fun (thing) { thing.Sparse.at.y catch { \"none\" } }
         let things = [self, spawn(), { Sparse: { count: 9, at: new Vec2(0, 8) } }, spawn(new Sparse(Vec2.ONE, 4))]
         for i in 0..8 { count(self); y(self) }
         for i in 0..2 { print(array_map(things, count), array_map(things, y)) }",
        parts(),
    );
    assert_eq!(game.printed(), [r#"[0, "none", 9, 4] [0, "none", 8, 1]"#; 2]);
}

#[test]
fn reads_and_refused_writes_mark_nothing_and_each_write_marks_only_its_component() {
    let mut game = Game::new();
    let source = "attempt = fun (f) { f() catch {} }
    on_update = fun {
        let kinds = self.Kinds
        print(kinds.at + kinds.at, kinds.mood, kinds.errand == \"Rest\", self.Sparse.at.length(), self.Side)
        attempt(fun { kinds.at += Vec2.ONE }); attempt(fun { kinds.mood = \"Sad\" })
        attempt(fun { kinds.list[5] = 1 }); attempt(fun { self.Sparse.count -= 1 })
        attempt(fun { self.Fixed.at += Vec2.ONE }); attempt(fun { self.Fixed.flag = true })
        attempt(fun { self.Fixed.list[0] = 2 })
        match self.write {
          case 0 { kinds.at += Vec3.ONE }
          case 1 { self.Sparse.at = Vec2.ONE }
          case 2 { self.Side = \"Blue\" }
        }
    }
    choose_write = fun (n) { self.write = n }";
    let entity = game.start(source, parts());
    let ticks = |game: &mut Game| {
        let entity = game.world().entity(entity);
        [
            entity.get_ref::<Kinds>().unwrap().last_changed(),
            entity.get_ref::<Sparse>().unwrap().last_changed(),
            entity.get_ref::<Side>().unwrap().last_changed(),
            entity.get_ref::<Fixed>().unwrap().last_changed(),
        ]
    };
    for write in [3, 0, 1, 2] {
        game.world().call_script::<()>(entity, "choose_write", (write,)).unwrap();
        for _ in 0..8 {
            let before = ticks(&mut game);
            game.frames(1);
            let after = ticks(&mut game);
            let changed = Vec::from_iter((0..4).filter(|&it| before[it] != after[it]));
            assert_eq!(changed, Vec::from_iter((write < 3).then_some(write)));
        }
    }
    let fixed = game.world().get::<Fixed>(entity).unwrap();
    assert_eq!((fixed.at, fixed.flag, fixed.list[0]), (Vec2::ZERO, false, 1));
}

#[derive(Reflect, Default)]
struct Claimed {
    value: f32,
}

/// It claims to have an `f32`, but that field moves, changes its type, and goes away.
#[derive(Component, TypePath)]
enum Shifty {
    Inline(u64, f32),
    Boxed(Box<f32>),
    Wrong(String),
    Gone,
}

impl Typed for Shifty {
    fn type_info() -> &'static TypeInfo {
        static INFO: std::sync::OnceLock<TypeInfo> = std::sync::OnceLock::new();
        let fields = [bevy::reflect::NamedField::new::<f32>("value")];
        INFO.get_or_init(|| {
            TypeInfo::Struct(bevy::reflect::structs::StructInfo::new::<Self>(&fields))
        })
    }
}

impl GetTypeRegistration for Shifty {
    fn get_type_registration() -> TypeRegistration {
        use bevy::reflect::FromType;
        let mut registration = TypeRegistration::of::<Self>();
        registration.insert::<ReflectComponent>(FromType::<Self>::from_type());
        registration.insert::<ReflectFromPtr>(FromType::<Self>::from_type());
        registration
    }
}

impl Struct for Shifty {
    fn field(&self, _: &str) -> Option<&dyn PartialReflect> {
        self.field_at(0)
    }

    fn field_mut(&mut self, _: &str) -> Option<&mut dyn PartialReflect> {
        self.field_at_mut(0)
    }

    fn field_at(&self, _: usize) -> Option<&dyn PartialReflect> {
        match self {
            Self::Inline(_, value) => Some(value),
            Self::Boxed(value) => Some(&**value),
            Self::Wrong(text) => Some(text),
            Self::Gone => None,
        }
    }

    fn field_at_mut(&mut self, _: usize) -> Option<&mut dyn PartialReflect> {
        match self {
            Self::Inline(_, value) => Some(value),
            Self::Boxed(value) => Some(&mut **value),
            Self::Wrong(text) => Some(text),
            Self::Gone => None,
        }
    }

    fn name_at(&self, _: usize) -> Option<&str> {
        Some("value")
    }

    fn index_of_name(&self, _: &str) -> Option<usize> {
        Some(0)
    }

    fn field_len(&self) -> usize {
        1
    }

    fn iter_fields(&self) -> FieldIter<'_> {
        FieldIter::new(self)
    }
}

/// Implements the methods that only give `self` back as another type.
macro_rules! casts {
    ($($name:ident($this:ident: $from:ty) -> $to:ty $body:block)*) => { $(fn $name($this: $from) -> $to $body)* };
}

impl PartialReflect for Shifty {
    casts! {
        get_represented_type_info(self: &Self) -> Option<&'static TypeInfo> { Some(Self::type_info()) }
        into_partial_reflect(self: Box<Self>) -> Box<dyn PartialReflect> { self }
        as_partial_reflect(self: &Self) -> &dyn PartialReflect { self }
        as_partial_reflect_mut(self: &mut Self) -> &mut dyn PartialReflect { self }
        try_into_reflect(self: Box<Self>) -> Result<Box<dyn Reflect>, Box<dyn PartialReflect>> { Ok(self) }
        try_as_reflect(self: &Self) -> Option<&dyn Reflect> { Some(self) }
        try_as_reflect_mut(self: &mut Self) -> Option<&mut dyn Reflect> { Some(self) }
        reflect_ref(self: &Self) -> ReflectRef<'_> { ReflectRef::Struct(self) }
        reflect_mut(self: &mut Self) -> ReflectMut<'_> { ReflectMut::Struct(self) }
        reflect_owned(self: Box<Self>) -> ReflectOwned { ReflectOwned::Struct(self) }
    }

    fn try_apply(&mut self, _: &dyn PartialReflect) -> Result<(), ApplyError> {
        Ok(())
    }
}

impl Reflect for Shifty {
    casts! {
        into_any(self: Box<Self>) -> Box<dyn Any> { self }
        as_any(self: &Self) -> &dyn Any { self }
        as_any_mut(self: &mut Self) -> &mut dyn Any { self }
        into_reflect(self: Box<Self>) -> Box<dyn Reflect> { self }
        as_reflect(self: &Self) -> &dyn Reflect { self }
        as_reflect_mut(self: &mut Self) -> &mut dyn Reflect { self }
    }

    fn set(&mut self, value: Box<dyn Reflect>) -> Result<(), Box<dyn Reflect>> {
        Err(value)
    }
}

#[test]
fn a_hand_written_reflect_is_asked_at_every_use() {
    let mut game = Game::with(|app| _ = app.register_type::<Shifty>());
    let source = "on_update = fun {
        print(do { self.Shifty.value += 1; self.Shifty.value } catch { \"failed\" })
    }";
    let entity = game.start(source, Shifty::Inline(0, 0.0));
    game.frames(8);
    for (state, expected) in [
        (Shifty::Boxed(Box::new(20.0)), "21"),
        (Shifty::Wrong("text".to_owned()), "failed"),
        (Shifty::Gone, "failed"),
        (Shifty::Inline(7, 2.0), "3"),
    ] {
        game.world().entity_mut(entity).insert(state);
        assert_eq!(game.frame(), [expected]);
    }
    assert!(matches!(game.world().get(entity), Some(Shifty::Inline(7, 3.0))));
}

#[test]
fn type_data_for_another_type_is_not_trusted() {
    let mut game = Game::with(|app| {
        let mut registry = app.world().resource::<AppTypeRegistry>().write();
        let wrong: ReflectFromPtr = bevy::reflect::FromType::<Claimed>::from_type();
        registry.get_mut(std::any::TypeId::of::<Sparse>()).unwrap().insert(wrong);
    });
    let body = "for i in 0..8 { self.Sparse.count += 1 }; print(spawn(new Sparse(Vec2.X, self.Sparse.count)).Sparse)";
    game.run(body, Sparse::default());
    assert_eq!(game.printed(), ["Sparse { at: Vec2 { x: 1, y: 0 }, count: 8 }"]);
}

#[test]
fn a_component_that_is_registered_late_is_found() {
    let (mut game, entity) = Game::running("on_update = fun { print(self.Shifty != undefined) }");
    game.world().entity_mut(entity).insert(Shifty::Gone);
    assert_eq!(game.frame(), ["false"]);
    game.app.register_type::<Shifty>();
    assert_eq!(game.frame(), ["true"]);
}
