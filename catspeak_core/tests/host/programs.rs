//! Programs, scripts, threads and engines.

use catspeak_core::{
    Compiler, Coroutine, Engine, Error, ErrorKind, Function, Interrupter, Program, Script, Value,
};

use crate::support::{Shorthand, in_every_mode};

#[test]
fn each_load_of_a_program_has_its_own_globals() {
    let program =
        Program::compile("a.meow", "let n = 0; next = fun { n += 1; n }; next()").unwrap();
    in_every_mode(|engine| {
        assert_eq!([(); 2].map(|()| engine.run::<u8>(&program).unwrap()), [1, 1]);
        let [a, b] = [(); 2].map(|()| engine.load(&program).unwrap());
        let counts = [&a, &a, &b].map(|script| script.call::<u8>(engine, "next", ()).unwrap());
        assert_eq!(counts, [2, 3, 2]);
        assert_eq!(a.program(engine).unwrap(), program);
    });
}

#[test]
fn the_host_reads_and_writes_globals() {
    in_every_mode(|engine| {
        let program =
            engine.compile("a.meow", "let private = 1; total += step; return total; 0").unwrap();
        let script = engine.instantiate(&program).unwrap();
        script.set(engine, "total", 1).unwrap();
        script.set(engine, "step", 2).unwrap();
        assert_eq!([(); 2].map(|()| script.run::<u8>(engine).unwrap()), [3, 5]);
        assert_eq!(script.get::<u8>(engine, "total").unwrap(), 5);
        assert!(script.get::<Value>(engine, "private").unwrap().is_undefined());
        let globals = script.globals(engine).unwrap();
        assert_eq!(engine.keys(&globals).unwrap(), ["total", "step"]);
    });
}

#[test]
fn the_top_level_can_have_another_self() {
    in_every_mode(|engine| {
        let program = engine.compile("a.meow", "self.field = 1; variable = 2").unwrap();
        let (script, this) = (engine.instantiate(&program).unwrap(), engine.new_struct().unwrap());
        script.top_level(engine).unwrap().call_with_self::<()>(engine, &this, ()).unwrap();
        assert_eq!(engine.display(&this).unwrap(), "{ field: 1 }");
        assert_eq!(script.get::<u8>(engine, "variable").unwrap(), 2);
    });
}

#[test]
fn scripts_of_one_engine_share_a_module() {
    in_every_mode(|engine| {
        engine.offer_modules(&[("ids", "let last = 0; next = fun { last += 1; last }")]);
        assert!(engine.module("ids").is_none());
        assert_eq!([(); 2].map(|()| engine.show("import ids; ids::next()")), ["1", "2"]);
        assert_eq!(engine.module("ids").unwrap().call::<u8>(engine, "next", ()).unwrap(), 3);
    });
}

#[test]
fn keywords_can_be_renamed_for_scripts_and_their_modules() {
    let mut compiler = Compiler::new();
    compiler.add_keyword("func", "fun").unwrap();
    compiler.remove_keyword("fun").unwrap();
    assert_eq!(compiler.add_keyword("x", "nonsense").unwrap_err().kind(), ErrorKind::Usage);
    let mut engine = Engine::new();
    engine.set_compiler(compiler);
    engine.offer_modules(&[("m", "f = func { 2 }")]);
    assert_eq!(engine.show("import m; let fun = func { m::f() }; fun()"), "2");
}

#[test]
fn one_program_runs_on_many_threads_and_engines_move_between_them() {
    fn shared<T: Send + Sync>() {}
    let _ = [shared::<Value>, shared::<Script>, shared::<Function>, shared::<Coroutine>];
    let _ = [shared::<Program>, shared::<Error>, shared::<Interrupter>, shared::<Compiler>];

    let program =
        Program::compile("a.meow", "s = { n: 0 }; add = fun (n) { s.n += n; s.n }").unwrap();
    std::thread::scope(|scope| {
        let start = |n: u8| {
            let program = &program;
            scope.spawn(move || {
                let mut engine = Engine::new();
                let script = engine.load(program).unwrap();
                script.call::<()>(&mut engine, "add", (n,)).unwrap();
                (engine, script)
            })
        };
        let totals = [1, 2, 3].map(start).map(|thread| {
            let (mut engine, script) = thread.join().unwrap();
            script.call::<u8>(&mut engine, "add", (10,)).unwrap()
        });
        assert_eq!(totals, [11, 12, 13]);
    });
}

#[test]
fn a_handle_is_an_error_in_another_engine_even_after_its_own_is_gone() {
    let mut home = Engine::new();
    let script = home.script("f = fun { }");
    let function: Function = script.get(&mut home, "f").unwrap();
    let coroutine = function.coroutine(&mut home, None).unwrap();
    let (value, number) = (home.new_struct().unwrap(), home.value(1).unwrap());
    let program = script.program(&home).unwrap();
    drop(home);

    let away = &mut Engine::new();
    let local: Function = away.eval("fun { }").unwrap();
    let smuggled = value.clone();
    away.register_fn("smuggle", move || smuggled.clone());
    let errors = [
        away.display(&value).err(),
        away.get::<Value>(&value, "a").err(),
        away.set(&value, "a", 1).err(),
        away.keys(&value).err(),
        away.convert::<Value>(&value).err(),
        away.borrow::<crate::types::Vec2>(&value).err(),
        away.eval::<()>("smuggle()").err(),
        Some(away.mismatch("anything", &value)),
        local.call::<()>(away, (vec![&value],)).err(),
        local.call_with_self::<()>(away, &value, ()).err(),
        local.coroutine(away, Some(&value)).err(),
        function.call::<()>(away, ()).err(),
        coroutine.resume(away, ()).err(),
        coroutine.is_done(away).err(),
        script.call::<()>(away, "f", ()).err(),
        script.set(away, "f", 1).err(),
        script.run::<()>(away).err(),
        script.reload(away, &program).err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::Usage); 18]);
    assert_eq!(away.convert::<u8>(&number).unwrap(), 1);
}
