use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Dialect;
use bevy_catspeak::prelude::*;
use bevy_catspeak::{ConsoleInput, ConsoleOutput, ScriptConsolePlugin, ScriptLimits};

use crate::game::Game;
use crate::types::{Frozen, Monster};

#[derive(Resource, Default)]
struct Screen(Vec<String>);

fn show(mut outputs: MessageReader<ConsoleOutput>, mut screen: ResMut<Screen>) {
    screen.0.extend(outputs.read().map(|output| match output {
        ConsoleOutput::Printed(line) => line.clone(),
        ConsoleOutput::Value(text) => format!("= {text}"),
        ConsoleOutput::Error(error) => format!("! {}", error.message()),
        ConsoleOutput::Unfinished(text) => format!("... {text}"),
        ConsoleOutput::Completions(_, found) => format!("{}: {:?}", found.start, found.names),
        other => panic!("{other:?}"),
    }));
}

impl Game {
    pub fn with_console() -> Self {
        Self::with_console_in(Dialect::Avalanche)
    }

    fn with_console_in(dialect: Dialect) -> Self {
        Self::with(|app| {
            let console = ScriptConsolePlugin::new(dialect);
            app.add_plugins(console).init_resource::<Screen>().add_systems(Last, show);
        })
    }

    /// All that the console answers in the next frame.
    pub fn enter(&mut self, line: &str) -> String {
        self.send(ConsoleInput::Line(line.into()))
    }

    fn send(&mut self, input: ConsoleInput) -> String {
        self.world().write_message(input);
        self.frames(1);
        self.answers(0)
    }

    fn answers(&mut self, count: usize) -> String {
        self.run_until(|game| game.world().resource::<Screen>().0.len() >= count);
        std::mem::take(&mut self.world().resource_mut::<Screen>().0).join("\n")
    }

    fn start_up(&mut self, name: &'static str) {
        let file = self.world().load_asset(name);
        self.world().write_message(ConsoleInput::File(file));
    }
}

#[test]
fn a_line_gives_its_output_then_its_value_or_error_and_keeps_variables() {
    let mut game = Game::with_console();
    assert_eq!(game.enter("level = 2\nputs a\nprint b\n$level * 3"), "a\nb\n= 6");
    assert_eq!(game.enter("puts $level\nnonsense 1"), "2\n! there is no command \"nonsense\"");
    assert_eq!(game.enter("if (1) {"), "... if (1) {");
    assert!(game.enter("puts )").starts_with("! "));
    assert!(game.enter("help despawn").starts_with("despawn(entity)\nEnds an entity"));
    assert_eq!(game.enter(""), "");
    assert!(game.printed().is_empty() && game.errors().is_empty());
}

#[test]
fn names_and_types_complete() {
    let mut game = Game::with_console();
    let mut complete = |line: &str| game.send(ConsoleInput::Complete(line.into()));
    assert_eq!(complete("desp"), r#"0: ["despawn"]"#);
    assert_eq!(complete("query $Monst"), r#"7: ["Monster"]"#);
    assert_eq!(complete("time.ela"), r#"5: ["elapsed"]"#);
    assert_eq!(complete("é qé"), "3: []");
}

#[test]
fn a_line_calls_a_scripts_functions_and_reaches_its_globals() {
    let mut game = Game::with_console();
    let source = r#"speed = 1
        on_start = fun { self.hp = 10; observe("ping", fun (n) { print(n + 1) }) }
        hurt = fun (n) { print("ouch"); self.hp -= n; self.hp }
        pace = fun { speed * 2 }"#;
    let hero = game.start(source, Name::new("hero"));
    assert_eq!(game.enter("e = find hero\ne.hurt 3"), "ouch\n= 7");
    assert_eq!(game.enter("(find hero)(hurt) 1"), "ouch\n= 6");
    assert_eq!(game.enter("s = $scripts(test.meow)\n$s(speed) = 4\ns.pace"), "= 8");
    assert_eq!(game.world().call_script::<u32>(hero, "pace", ()).unwrap(), 8);
    assert_eq!(game.enter("trigger ping 41"), "42");
    assert_eq!(game.enter("e.missing 1"), "! there is no command \"e.missing\"");
    assert_eq!(game.enter("e = spawn (Script test.meow)"), "");
    assert_eq!(game.enter("e.hurt 5"), "ouch\n= 5");
}

#[test]
fn tasks_and_observers_outlive_their_line_and_each_others_errors() {
    let mut game = Game::with_console();
    let lines = "job = observe ping { puts heard $1 }\nfailing = start { wait_frames 1\nboom 1 }";
    assert_eq!(game.enter(lines), "");
    assert_eq!(game.wait_for_error().error.message(), "there is no command \"boom\"");
    game.frames(3);
    assert_eq!(game.enter("trigger ping 1"), "heard 1");
    assert_eq!(game.enter("job.cancel\ntrigger ping 2"), "");
    game.enter("start { wait_frames 1\nputs later }");
    assert_eq!(game.frame(), ["later"]);
}

#[test]
fn a_line_has_a_scripts_limits_and_the_next_one_runs() {
    let mut game = Game::with_console();
    let mut limits = game.app.script_engine().limits();
    limits.fuel = Some(10_000);
    game.app.script_engine().set_limits(limits);
    let mut caps = game.world().resource_mut::<ScriptLimits>();
    (caps.entities, caps.log_lines) = (2, 2);
    let answer = game.enter("while (1) { puts x }");
    assert!(answer.starts_with("x\nx\n! ") && answer.contains("fuel"), "{answer}");
    assert!(game.enter("while (1) { spawn $Frozen }").starts_with("! the limit of 2 entities"));
    assert_eq!(game.world().query::<&Frozen>().iter(game.world()).count(), 2);
    assert_eq!(game.enter("puts fine"), "fine");
}

#[test]
fn lines_wait_for_a_start_up_file_which_runs_again_when_saved() {
    let mut game = Game::with_console();
    game.write("init.ava", "fun twice n { ret $n * 2 }\nputs ready");
    game.start_up("init.ava");
    game.world().write_message(ConsoleInput::Line("twice 4".into()));
    assert_eq!(game.answers(2), "ready\n= 8");
    game.write("init.ava", "puts )");
    assert!(game.answers(1).starts_with("! "));
    assert_eq!(game.enter("twice 5"), "= 10");
    game.write("init.ava", "fun twice n { ret \"`$n``$n`\" }\nputs again");
    assert_eq!(game.answers(1), "again");
    game.linger();
    assert_eq!(game.enter("twice 4"), "= 44");
}

#[test]
fn a_missing_start_up_file_holds_up_nothing_and_runs_once_it_is_there() {
    let mut game = Game::with_console();
    game.start_up("late.ava");
    game.world().write_message(ConsoleInput::Line("puts next".into()));
    let answers = game.answers(2);
    assert!(answers.starts_with("! cannot load a start-up file") && answers.ends_with("\nnext"));
    game.write("late.ava", "puts here");
    assert_eq!(game.answers(1), "here");
    let empty = ConsoleInput::File(Handle::default());
    assert_eq!(game.send(empty), "! the handle of a start-up file has no asset");
}

#[test]
fn a_console_may_speak_catspeak() {
    let mut game = Game::with_console_in(Dialect::Catspeak3);
    let monster = game.world().spawn(Monster { hp: 3 }).id();
    game.enter("let extra = 4");
    assert_eq!(game.enter("with Monster { self.Monster.hp += extra }; extra"), "= 4");
    assert_eq!(game.world().get(monster), Some(&Monster { hp: 7 }));
}

#[test]
fn a_console_with_no_engine_says_so() {
    let mut app = App::new();
    app.add_plugins(ScriptConsolePlugin::default()).init_resource::<Screen>();
    app.add_systems(Last, show).world_mut().write_message(ConsoleInput::Line("puts 1".into()));
    app.update();
    assert_eq!(app.world().resource::<Screen>().0, ["! the console needs `CatspeakPlugin`"]);
}
