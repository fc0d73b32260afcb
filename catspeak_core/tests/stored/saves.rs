use catspeak_core::{
    Coroutine, Engine, Result, SaveFile, SaveScope, SavedState, Script, Tenant, Value,
};
use proptest::prelude::*;

use crate::{sample, seeded};

const GAME: &str = include_str!("version_1/game.meow");

pub struct Game {
    pub engine: Engine,
    pub scope: SaveScope,
}

impl Game {
    pub fn new(source: &str) -> Self {
        let mut game = Self { engine: Engine::new(), scope: SaveScope::default() };
        game.add("game.meow", source);
        game
    }

    pub fn add(&mut self, name: &str, source: &str) -> Script {
        let script =
            self.engine.compile(name, source).and_then(|it| self.engine.load(&it)).unwrap();
        self.scope.scripts.push(script.clone());
        script
    }

    pub fn call(&mut self, name: &str) -> String {
        let result = self.scope.scripts[0].call::<Value>(&mut self.engine, name, ());
        result
            .and_then(|it| self.engine.display(&it))
            .unwrap_or_else(|error| error.message().to_owned())
    }

    pub fn played(source: &str) -> Self {
        let mut game = Self::new(source);
        game.scope.scripts[0].call::<()>(&mut game.engine, "play", ()).unwrap();
        game
    }

    pub fn save(&mut self) -> String {
        let (state, unsaved) = self.scope.capture(&mut self.engine, &mut ()).unwrap();
        assert_eq!(unsaved, []);
        SaveFile::new(state).to_ron().unwrap()
    }

    pub fn load(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        let state = SaveFile::<SavedState>::from_ron("a.save", bytes)?.game;
        self.scope.restore(&mut self.engine, &state, &mut ())
    }
}

#[test]
fn a_loaded_game_goes_on_as_the_saved_one_does() {
    for whole_cycles in [true, false] {
        let (mut first, mut second) = (Game::played(GAME), Game::new(GAME));
        first.engine.stress_collector(whole_cycles);
        second.engine.stress_collector(whole_cycles);
        let save = first.save();
        second.load(&save).unwrap();
        assert_eq!(second.save(), save);
        assert_eq!(second.call("report"), first.call("report"));
    }
}

#[test]
fn version_1_opens() {
    let mut game = Game::new(GAME);
    game.load(std::fs::read(sample("game.save.ron")).unwrap()).unwrap();
    assert_eq!(
        game.call("report"),
        r#"[[1, 2], [0.1, 0, 0.3333333333333333, NaN, infinity, -infinity, 5e-324], -infinity, true, 80, 8, "Enemy", "second", true, 2, [1, 2], "found", 7, 3, 5, 293838]"#
    );
}

#[test]
fn an_editor_may_change_the_line_ends() {
    let mut game = Game::played(GAME);
    let (save, mut other) = (game.save(), Game::new(GAME));
    other.load(format!("\u{FEFF}{}", save.replace('\n', " \r\n"))).unwrap();
    assert_eq!(other.save(), save);
}

#[test]
fn it_goes_through_json_too() {
    let (mut first, mut second) = (Game::played(GAME), Game::new(GAME));
    let json =
        serde_json::to_string(&first.scope.capture(&mut first.engine, &mut ()).unwrap().0).unwrap();
    second
        .scope
        .restore(&mut second.engine, &serde_json::from_str(&json).unwrap(), &mut ())
        .unwrap();
    assert_eq!(second.call("report"), first.call("report"));
}

#[test]
fn a_save_outlives_a_change_of_code() {
    let save = Game::played(
        "Cat = fun { self.say = fun { 1 } }  gone = fun {}  lives = 9
         play = fun { cat = new Cat()  lives = 8  kept = [gone] }",
    )
    .save();
    let mut game = Game::new(
        "added = 5  let lives = 9  Cat = fun { self.purr = fun {}  self.say = fun { 2 } }
         report = fun { [cat.say(), lives, added, gone] }  call_gone = fun { kept[0]() }
         spoil = fun { later = 1 }  read_later = fun { later }",
    );
    game.call("spoil");
    game.load(save).unwrap();
    assert_eq!(game.call("report"), "[2, 8, 5, undefined]");
    assert_eq!(game.call("read_later"), "undefined");
    assert_eq!(
        game.call("call_gone"),
        "the saved game holds `gone` of game.meow, which is not there now"
    );
}

#[test]
fn what_cannot_be_saved_is_reported_by_its_path() {
    let mut game = Game::new("job = coroutine_create(fun { loop { } })");
    let job: Coroutine = game.scope.scripts[0].get(&mut game.engine, "job").unwrap();
    job.resume_for(&mut game.engine, 100, ()).unwrap();
    let boss: Value = game.engine.eval("{ phases: [0, { next: fun { } }] }").unwrap();
    game.scope.scripts[0].set(&mut game.engine, "boss", boss).unwrap();
    let unsaved = game.scope.capture(&mut game.engine, &mut ()).unwrap().1;
    assert_eq!(
        Vec::from_iter(unsaved.iter().map(ToString::to_string)),
        [
            "`game.meow: job` was not saved: it is a coroutine that its share of fuel has paused",
            "`game.meow: boss.phases[1].next` was not saved: it belongs to `<eval>`, which is not in the save",
        ]
    );
}

#[test]
fn the_data_of_an_absent_script_is_kept() {
    let (mut with, mut without) =
        (Game::played(GAME), Game { engine: Engine::new(), scope: SaveScope::default() });
    without.add("other.meow", "x = 1");
    without.load(with.save()).unwrap();
    without.engine.collect_garbage();
    let mut again = Game::new(GAME);
    again.load(without.save()).unwrap();
    assert_eq!(again.call("report"), with.call("report"));
}

#[test]
fn a_part_comes_back_alone_and_with_its_new_constants() {
    let part = |pace| format!("pace = {pace}  coins = 0  shared = global.shared");
    let mut game = Game::new("n = 1  shared = [1]  global.shared = shared");
    game.add("part.meow", &part(1)).set(&mut game.engine, "coins", 7).unwrap();
    let is_in_part = |name: &str| name == "part.meow";
    let (state, unsaved) = game.scope.capture_part(&mut game.engine, &mut (), is_in_part).unwrap();
    assert_eq!(unsaved, []);

    game.scope.scripts.pop();
    game.scope.scripts[0].set(&mut game.engine, "n", 2).unwrap();
    let again = game
        .add("part.meow", &(part(3) + "  report = fun { [pace, coins, shared == global.shared] }"));
    game.scope.restore_part(&mut game.engine, &state, &mut ()).unwrap();
    let report: Value = again.call(&mut game.engine, "report", ()).unwrap();
    assert_eq!(game.engine.display(&report).unwrap(), "[3, 7, true]");
    assert_eq!(game.scope.scripts[0].get::<i32>(&mut game.engine, "n").unwrap(), 2);
}

#[test]
fn depth_needs_no_stack() {
    let source = "play = fun { for i in 0..20000 { chain = [chain] } }
                  depth = fun { let n = 0  while chain { chain = chain[0]  n += 1 }  n }";
    let mut game = Game::new(source);
    game.load(Game::played(source).save()).unwrap();
    assert_eq!(game.call("depth"), "20000");
}

#[test]
fn a_newer_or_oversized_file_is_refused() {
    let (save, folder) = (Game::played(GAME).save(), tempfile::tempdir().unwrap());
    let newer = save.replacen("version: 2,", "version: 3, more: 1,", 1);
    let error = Game::new(GAME).load(newer).unwrap_err();
    assert_eq!(
        error.message(),
        "`a.save` is of version 3, and this release reads version 2 and older"
    );
    let huge = folder.path().join("huge");
    std::fs::File::create(&huge).unwrap().set_len(257 << 20).unwrap();
    assert!(
        SaveFile::<SavedState>::read(huge).unwrap_err().message().ends_with("limit of 256 MiB")
    );
}

#[test]
fn writing_replaces_the_file_in_one_step() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("new/a.save"), folder.path().join("old"));
    SaveFile::new(1).write(&path).unwrap();
    std::fs::hard_link(&path, &link).unwrap();
    SaveFile::new(2).write(&path).unwrap();
    // A write in place would show through the link.
    assert_eq!([&link, &path].map(|file| SaveFile::<i32>::read(file).unwrap().game), [1, 2]);
    assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 1);
    let plain = folder.path().join("plain");
    std::fs::write(&plain, "").unwrap();
    let [saved, plain] = [path, plain].map(|file| file.metadata().unwrap().permissions());
    assert_eq!(saved, plain);
}

fn stored() -> Vec<u8> {
    std::fs::read(sample("game.save.ron")).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn numbers_and_text_are_exact(bits: u64, text: String) {
        let (mut first, mut second) = (Game::new(""), Game::new(""));
        first.scope.scripts[0].set(&mut first.engine, "pair", (f64::from_bits(bits), text.clone())).unwrap();
        second.load(first.save()).unwrap();
        let (number, read): (f64, String) = second.scope.scripts[0].get(&mut second.engine, "pair").unwrap();
        prop_assert!(number.to_bits() == bits || number.is_nan() && f64::from_bits(bits).is_nan());
        prop_assert_eq!(read, text);
    }

    #[test]
    fn a_truncated_file_is_refused(cut: prop::sample::Index) {
        let bytes = stored();
        prop_assert!(Game::new("").load(&bytes[..cut.index(bytes.trim_ascii_end().len())]).is_err());
    }

    #[test]
    fn a_corrupt_file_is_never_misread(at: prop::sample::Index, byte: u8) {
        let read = |bytes| SaveFile::<SavedState>::from_ron("a.save", bytes).ok();
        let mut bytes = stored();
        *at.get_mut(&mut bytes) = byte;
        prop_assert!(read(bytes).is_none_or(|file| Some(file) == read(stored())));
    }

    #[test]
    fn a_failed_load_leaves_the_game_untouched(at: prop::sample::Index, number in 0..60u8) {
        // With no checksum, so that the damage gets as far as it can.
        let mut bytes = stored().split_off(b"// checksum 00000000".len());
        let digits: Vec<_> = (0..bytes.len()).filter(|&index| bytes[index].is_ascii_digit() && !bytes[index - 1].is_ascii_digit()).collect();
        let digit = *at.get(&digits);
        bytes.splice(digit..=digit, number.to_string().into_bytes());
        let mut game = Game::new(GAME);
        let before = game.save();
        let is_refused = game.load(bytes).is_err();
        let after = game.scope.capture(&mut game.engine, &mut ()).unwrap().0;
        prop_assert_eq!(SaveFile::new(after).to_ron().unwrap() == before, is_refused);
    }
}

/// A game and two tenants, which get 1 MiB each. `giver` leaves its arrays with the other two.
fn with_tenants(has_giver: bool) -> (Game, Vec<Tenant>) {
    let mut game = Game::new("kept = []");
    let keeper =
        "own = array_create(100000, 0)  kept = []  churn = fun { array_create(20000, 0)  1 }";
    let giver = "give = fun (to) { array_push(to.kept, array_create(50000, 0))  1 }";
    let mut tenants = Vec::new();
    for (name, source) in
        [("keeper", keeper), ("giver", giver)].iter().take(1 + usize::from(has_giver))
    {
        tenants.push(game.engine.new_tenant(u64::MAX, 1 << 20).unwrap());
        game.engine.set_tenant(tenants.last().copied());
        game.add(name, source);
        game.engine.set_tenant(None);
    }
    (game, tenants)
}

#[test]
fn objects_count_for_the_same_tenants_after_a_load() {
    let give = |game: &mut Game, tenants: &[Tenant], to: usize| {
        let to = game.scope.scripts[to].globals(&mut game.engine).unwrap();
        game.engine.set_tenant(Some(tenants[1]));
        let result = game.scope.scripts[2].call::<u8>(&mut game.engine, "give", (to,));
        game.engine.set_tenant(None);
        result
    };
    let (mut first, tenants) = with_tenants(true);
    give(&mut first, &tenants, 0).unwrap();
    give(&mut first, &tenants, 1).unwrap();
    let save = first.save();

    let (mut without_giver, keeper) = with_tenants(false);
    without_giver.load(&save).unwrap();
    without_giver.engine.set_tenant(Some(keeper[0]));
    for _ in 0..20 {
        without_giver.scope.scripts[1].call::<u8>(&mut without_giver.engine, "churn", ()).unwrap();
    }
    without_giver.engine.set_tenant(None);

    for save in [save.clone(), without_giver.save()] {
        let (mut game, tenants) = with_tenants(true);
        game.load(&save).unwrap();
        // A renewal counts a heap that has grown so much.
        game.engine.renew_tenants();
        give(&mut game, &tenants, 0).unwrap();
        let error = give(&mut game, &tenants, 0).unwrap_err();
        assert!(error.message().contains("memory limit"), "{error}");
        assert!(game.engine.take_faults().is_empty());
    }
}

const CONTAINERS: &str = r#"
    play = fun {
      queue = ds_queue_create()  stack = ds_stack_create()  jobs = ds_priority_create()
      bytes = buffer_create(8, buffer_wrap, 2)  gone = buffer_create(1, buffer_grow, 1)
      ds_queue_enqueue(queue, 0, stack, 2)  ds_queue_dequeue(queue)  ds_stack_push(stack, queue, bytes)
      for name in ["a", "b", "c"] { ds_priority_add(jobs, name, name != "b") }
      buffer_write(bytes, buffer_string, "hi")  buffer_delete(gone)
    }
    report = fun {
      buffer_write(bytes, buffer_u8, 7)
      return [ds_queue_dequeue(queue) == stack, ds_stack_pop(stack) == bytes, ds_stack_top(stack), jobs,
        buffer_peek(bytes, 0, buffer_string), buffer_tell(bytes), buffer_get_type(bytes), buffer_exists(gone)]
    }"#;

#[test]
fn queues_and_buffers_are_saved() {
    let (save, mut game) = (Game::played(CONTAINERS).save(), Game::new(CONTAINERS));
    game.engine.stress_collector(true);
    game.load(&save).unwrap();
    assert_eq!(game.save(), save);
    assert_eq!(
        game.call("report"),
        r#"[true, true, [2], [["b", 0], ["a", 1], ["c", 1]], "hi", 5, 2, false]"#
    );
}
