//! Scripts that try awkward values on all of a game's bindings and types.

use std::collections::BTreeSet;

use bevy_catspeak::catspeak_core::{Analyzer, Api};

const AWKWARD: &str = "
numbers = [0, 1, -1, 2.5, 300000000000000000000000000000000000000, infinity, -infinity, 2147483647, -2147483648]
values = array_concat(numbers, [\"Repeating\", \"XYZ\", true, undefined, IVec2.MIN, IVec3.MAX, [[0, 0], [1, 1]]])
array_push(values, [1, 1, 1], Transform.IDENTITY, Plane2d.new(Vec2.Y), InfinitePlane3d.new(Vec3.Y))
for n in [0, 1, -1, infinity] { array_push(values, Vec2.splat(n), Vec3.splat(n), new Quat(0, 0, n, n)) }
kinds = {}
-- Each result joins the values, so that methods meet whatever the functions can make.
keep = fun (type, value) {
  if kinds[type] == undefined { kinds[type] = [] }
  let all = kinds[type]
  if array_length(all) < 5 { array_push(all, value) } else { all[irandom(4)] = value }
}
attempt = fun (name, f, a) { f(a) catch e { if string_pos(\"panicked\", e.message) { print(name, e.message, a) }  e.message } }
exercise = fun (name, f, parameters, result) {
  let pool = array_concat(values)
  for type, all in kinds { array_push(pool, all[irandom(array_length(all) - 1)]) }
  -- Arguments are converted in order, so each can be chosen once those before it fit.
  let choices = []
  for parameter in parameters {
    let before = array_map(choices, fun (all) { all[0] })
    let fits = fun (value) {
      let got = attempt(name, f, array_concat(before, [value], array_create(6, undefined)))
      !(is_string(got) and string_pos($\"argument `{parameter}`\", got))
    }
    let fitting = array_filter(pool, fits)
    -- The one value that was picked of its type may be one that no function takes.
    if array_length(fitting) == 0 { for type, all in kinds { fitting = array_concat(fitting, array_filter(all, fits)) } }
    if array_length(fitting) == 0 { return print(\"nothing fits\", name, parameter) }
    array_push(choices, fitting)
  }
  for i in 0..(if array_length(choices) { 30 } else { 8 }) {
    let got = attempt(name, f, array_map(choices, fun (all) { all[irandom(array_length(all) - 1)] }))
    if result != \"\" and got != undefined and !is_string(got) { keep(result, got) }
  }
}
any = fun (type) { let all = kinds[type]  all[irandom(array_length(all) - 1)] }
";

/// Gives the script, and how many bindings it calls. `setup` may add to `values` and to `kinds`.
pub fn script(api: &Api, setup: &str, is_wanted: impl Fn(&str) -> bool) -> (String, usize) {
    let bound = api.globals.iter().filter(|(name, item)| {
        let is_generated = item.doc.starts_with("A variant")
            || item.doc.contains("`new ")
            || item.doc.starts_with("One from anything");
        name.contains('.')
            && (name.starts_with(char::is_uppercase) || name.starts_with("gizmos."))
            && !is_generated
            && is_wanted(name)
    });
    let bound: Vec<_> = bound.filter(|(name, _)| !name.ends_with(".default")).collect();
    let with_methods = bound.iter().filter(|(_, item)| item.as_method().is_some());
    let types: BTreeSet<_> =
        with_methods.map(|(name, _)| name.rsplit_once('.').unwrap().0).collect();
    let mut source = AWKWARD.to_owned() + setup;
    for name in types.iter().filter(|name| !name.starts_with(['V', 'Q'])) {
        source +=
            &format!("do {{ keep(\"{name}\", new (type_named(\"{name}\"))()) }} catch {{}}\n");
    }
    source += "keep(\"EaseFunction\", EaseFunction.Steps(0, \"None\"))  keep(\"EaseFunction\", EaseFunction.Elastic(infinity))\n";
    for wants_methods in [false, true] {
        for (path, item) in bound.iter().filter(|(_, it)| it.as_method().is_some() == wants_methods)
        {
            let (type_name, name) = path.rsplit_once('.').unwrap();
            let params = item.as_method().unwrap_or((*item).clone()).params;
            let result = item.type_name.as_deref().filter(|it| types.contains(it)).unwrap_or("");
            let arguments = (0..params.iter().flatten().count()).map(|at| format!("a[{at}]"));
            let call =
                params.as_ref().map(|_| format!("({})", Vec::from_iter(arguments).join(", ")));
            let owner =
                if wants_methods { format!("any(\"{type_name}\")") } else { type_name.into() };
            let (call, params) = (call.unwrap_or_default(), params.unwrap_or_default());
            let guard =
                if wants_methods { format!("kinds[\"{type_name}\"]") } else { "true".into() };
            source += &format!(
                "if {guard} {{ exercise(\"{path}\", fun (a) {{ {owner}.{name}{call} }}, {params:?}, \"{result}\") }}\n"
            );
        }
    }
    (source, bound.len())
}

const SAMPLES: &str = r#"1 | true | "a.png" | "Center" | "2" | [] | [1] | [1, 2] | [1, 2, 3] | [[1, 2]] | [1, 2, 3, 4]
    | {} | { x: 1 } | { "0": 1 } | { variant: "Once" } | Vec2.X | Vec3.X | Quat.IDENTITY | IVec2.X | Color.WHITE
    | css.RED | spawn({ own: 1 }) | new Name("a") | Transform.IDENTITY | TimerMode.Once | Circle.new(1) | Rot2.IDENTITY"#;

/// A script that tries each conversion that the checker warns of, and prints those that work. Also
/// gives how many it tries.
pub fn refused_conversions(api: &Api) -> (String, usize) {
    let analyzer = Analyzer::new(api.clone()).unwrap();
    let converters = api.globals.iter().filter(|(_, it)| it.doc.starts_with("One from anything"));
    let mut tried = Vec::new();
    for (name, _) in converters {
        let calls = Vec::from_iter(SAMPLES.split('|').map(|it| format!("{name}({})", it.trim())));
        for warning in analyzer.check("a.meow", calls.join("\n")) {
            let call = &calls[warning.location().unwrap().line() as usize - 1];
            tried.push(format!("do {{ {call}; print({call:?}) }} catch {{}}\n"));
        }
    }
    // One function cannot hold them all.
    let parts = tried.chunks(100).map(|part| format!("(fun {{ {} }})();\n", part.concat()));
    (parts.collect(), tried.len())
}
