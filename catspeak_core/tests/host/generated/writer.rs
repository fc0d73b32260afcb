//! Writes a random program that compiles. Most of its values have the type that their name
//! suggests, so that it gets far, and each statement's errors are caught. The fuzzers use it too.

/// In a form, `#` and a letter stand for a random form of another list.
const NUMBERS: &[&str] = &[
    "(#n #+ #n)",
    "(#n #+ #n #+ #n)",
    "(#v #+ #1)",
    "(#1 #+ #v)",
    "(-(#n))",
    "(~(#n))",
    "floor(#n)",
    "sqrt(#n)",
    "array_length(#a)",
    "string_length(#t)",
    "#s.#k",
    "#s[\"#k\"]",
    "#a[#i]",
    "#f(#n, #e)",
    "#s.m(#n)",
    "(#n |> #f)",
    "(s.m <| #n)",
    "(do { #S; #n })",
    "(do { #v = #n; #v })",
    "(if #c { #n } else { #n })",
    "(match #n { case #1 { #n } case #n { #e } else { #n } })",
    "(#e catch { #n })",
    "(#n #& #n)",
    "(for i in 0..3 { #L; if #c { break #n } })",
    "h.position.x",
    "#V.x",
    "#V.dot(#V)",
];
const VECTORS: &[&str] = &[
    "#p",
    "(#V + #V)",
    "(#V - #p)",
    "(#V * #1)",
    "(#1 * #V)",
    "(#V / #n)",
    "(-#V)",
    "(new Vec3(#n, 1, #v))",
    "Vec3.splat(#n)",
    "#V.lerp(#V, #n)",
    "#V.cross(#p)",
    "#V.truncate().extend(#v)",
    "s.m(#V)",
    "(new C(#V)).y",
    "(do { #S; #V })",
    "(if #c { #V } else { #V })",
    "(#V catch { #V })",
];
const SIMPLE_VECTORS: &[&str] = &["#p", "#p", "(#p * #v)", "(#p + #p)", "Vec3.ONE", "s.v"];
const SIMPLE_NUMBERS: &[&str] = &["#v", "#v", "#v", "#1", "#1", "s.#k"];
const LITERALS: &[&str] =
    &["0", "1", "1", "2", "3", "7", "-1", "0.5", "1.000001", "-0", "4294967297", "NaN", "infinity"];
const CONDITIONS: &[&str] = &[
    "(#n #< #n)",
    "(#v #< #1)",
    "(#e #< #e)",
    "(#e == undefined)",
    "(#e != #e)",
    "(!(#c))",
    "(#c #& #c)",
    "(#c #& #c #& #c)",
    "(#e)",
];
const ANYTHING: &[&str] =
    &["#n", "#n", "#t", "#a", "#s", "#c", "undefined", "true", "u", "\"2\"", "#V"];
const TEXTS: &[&str] = &["t", "\"ab\"", "(t + #t)", "$\"{#e}-{#n}\"", "string(#e)"];
const ARRAYS: &[&str] = &["a", "a", "[#n, #e, #n]", "array_filter(a, #f)"];
const STRUCTS: &[&str] = &[
    "s",
    "s",
    "r",
    "self",
    "other",
    "{ x: #n, y: #e, m: f }",
    "{ y: #n, [#t]: #e, x: #n }",
    "(new C(#n))",
];
const FUNCTIONS: &[&str] =
    &["f", "g", "(fun (x, y) { #S; #n })", "(fun (z, params u) { #v += 1; #n })"];
const STATEMENTS: &[&str] = &[
    "#v = #n",
    "#v #= #n",
    "#v #= #1",
    "u = #e",
    "t = #t",
    "#s.#k = #n",
    "#s.#k #= #n",
    "s.#k #= #1",
    "#s[\"#k\"] #= #n",
    "a[#i] #= #n",
    "a[#i] = #n",
    "array_push(a, #e)",
    "r = #s",
    "print(#e)",
    "print(#n, #c)",
    "if #c { #S } else if #c { #S }",
    "do { let #v = #n; #S; #S }",
    "g = #f",
    "do { let i = 0; while i < 3 { i += 1; #L } }",
    "do { let i = 0; while i <= 2 { #S; i += 1 } }",
    "do { let x = 0; let y = 3; while x < y and x < 9 { x += 1; #L } }",
    "do { let i = 0; let n = #i; while i < n { print(i); i += 1 } }",
    "for x in #i..3 { #L; #S }",
    "for y, x in [#n, #n] { #L; g = fun { x += y; x } }",
    "for t, u in #s { print(t); #L }",
    "with #s { #L; #S }",
    "with [s, r] { #S; #L }",
    "do { #S; throw #e } catch { #S }",
    "if #c { throw #e }",
    "h.position.x #= #n",
    "h.#k = #e",
    "#p = #V",
    "#p += #V",
    "#p.x #= #n",
    "s.v = #V",
    "s.v -= #V",
    "do { let #p = #V; #S; print(p, q) }",
    "for x in 0..4 { #p = #V; #L; #p = #V; print(p.x, q.y, s.v.z) }",
    "for x in 0..4 { let v = #V; #L; #p = v; v.y += 1; print(#V.x) }",
    "for u in coroutine_create(fun { #S; coroutine_yield(#e); #S; coroutine_yield(#e) }) { print(u); #L }",
    "print((fun (x) { let y = #n; #S; if #c { return #n } #S; [x, y] })(#n))",
];
const IN_LOOPS: &[&str] = &["#S", "#S", "if #c { break }", "if #c { continue }"];

const START: &str = "let x = 1; let y = 2; z = 3; let u; let t = \"t\"; let a = [1, 2, 3]
let f = fun (n) { self.x = n; n }; g = f; let C = fun (n) { self.y = n; self.x = 1; self.m = f }
let p = Vec3.X; let q = new Vec3(1, 2, 3)
let s = { x: 1, y: 2, m: f, v: Vec3.Y }; let r = new C(5); let h = new Player\n";

struct Writer<'a>(&'a mut dyn FnMut() -> u32);

impl Writer<'_> {
    fn forms(kind: char, is_deep: bool) -> &'static [&'static str] {
        match (kind, is_deep) {
            ('n' | 'e' | 'c', true) => SIMPLE_NUMBERS,
            ('S' | 'L', true) => &["#v #= #1", "print(#v)", "s.#k #= #v"],
            ('t', true) => &TEXTS[..2],
            ('a', true) => &ARRAYS[..2],
            ('s', true) => &STRUCTS[..3],
            ('f', true) => &FUNCTIONS[..2],
            ('V', true) => SIMPLE_VECTORS,
            ('V', _) => VECTORS,
            ('p', _) => &["p", "q"],
            ('n', _) => NUMBERS,
            ('e', _) => ANYTHING,
            ('c', _) => CONDITIONS,
            ('S', _) => STATEMENTS,
            ('L', _) => IN_LOOPS,
            ('t', _) => TEXTS,
            ('a', _) => ARRAYS,
            ('s', _) => STRUCTS,
            ('f', _) => FUNCTIONS,
            ('1', _) => LITERALS,
            ('v', _) => &["x", "y", "z"],
            ('k', _) => &["x", "x", "y", "y", "w"],
            ('i', _) => &["0", "1", "2", "1.5", "true"],
            ('+', _) => &["+", "+", "-", "-", "*", "/", "%", "//", "&", "|", "^", "<<", ">>"],
            ('<', _) => &["<", "<=", ">", ">=", "==", "!="],
            ('&', _) => &["and", "or", "xor"],
            ('=', _) => &["+=", "+=", "-=", "*=", "/="],
            _ => panic!("there is no list `#{kind}`"),
        }
    }

    fn expand(&mut self, form: &str, depth: u32) -> String {
        let mut parts = form.split('#');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            let is_deep = depth > self.0() % 5;
            let forms = Self::forms(part.chars().next().unwrap(), is_deep);
            let form = forms[self.0() as usize % forms.len()];
            text += &self.expand(form, depth + 1);
            text += &part[1..];
        }
        text
    }
}

pub fn program(is_top_level: bool, roll: &mut dyn FnMut() -> u32) -> String {
    let statement = "do { #S } catch { print(\"failed\") };\n";
    let body = format!("{START}{}print(x, y, z, u, t, a, s, r, h, p.x, q.x)", statement.repeat(12));
    // A file's own `let`s are stored differently from a function's.
    let form = if is_top_level { body } else { format!("(fun {{ {body} }})()") };
    Writer(roll).expand(&form, 0)
}
