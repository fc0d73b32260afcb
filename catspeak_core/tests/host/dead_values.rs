//! What a script can no longer reach does not count against its memory.

use catspeak_core::{Engine, ErrorKind};

use crate::support::Shorthand;

/// Two arrays from `big` are over the limit.
const LIMIT: usize = 6 << 20;
const BIG: &str = "big = fun { array_create(500000, 1) }\n";

fn run(source: &str, as_tenant: bool) -> catspeak_core::Result<()> {
    let mut engine = Engine::new();
    if as_tenant {
        let tenant = engine.new_tenant(u64::MAX, LIMIT)?;
        engine.set_tenant(Some(tenant));
    } else {
        engine.limit(|limits| limits.memory = LIMIT);
    }
    engine.eval(&format!("{BIG}main = fun {{ {source} }}  main()  undefined"))
}

#[test]
fn a_dead_register_keeps_nothing_alive() {
    let locals = |count| String::from_iter((0..count).map(|index| format!("let p{index} = 0  ")));
    let returned = (0..8).map(|count| {
        let first = format!("let first = fun {{ {}let a = big()  a[0] }}", locals(count));
        format!("{first}  let second = fun {{ let b = array_create(500000, 2)  print }}  first()  second()")
    });
    let others = [
        "let a = big()  let n = a[0]  let b = big()  b[n]",
        "do { let a = big()  a[0] }  big()",
        "for i in 0..4 { let a = big()  a[i] }",
        "for x in big() { break }  big()",
        "let f = fun (a) { a[0]  big() }  f(big())",
        "do { let a = big()  throw a[0] } catch { big() }",
        "let co = coroutine_create(fun { let a = big()  coroutine_yield(a[0]) })
         coroutine_resume(co)  big()  coroutine_resume(co)",
    ];
    for source in returned.chain(others.map(String::from)) {
        for as_tenant in [false, true] {
            run(&source, as_tenant).unwrap_or_else(|error| panic!("{source}: {error}"));
        }
    }
}

#[test]
fn a_live_one_still_counts() {
    for source in ["let a = big()  big()  a[0]", "let a = big()  big() catch { a[0] }"] {
        for as_tenant in [false, true] {
            assert_eq!(run(source, as_tenant).unwrap_err().kind(), ErrorKind::Limit, "{source}");
        }
    }
}
