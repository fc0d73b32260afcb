//! Writes random programs that wait in every kind of place.
//!
//! Each defines `task`, which prints as it goes and never ends. It waits by calling `pause()`, which
//! the test supplies, and which must give a number.

struct Writer<'a> {
    roll: &'a mut dyn FnMut() -> u32,
    /// The numbers in scope, which may be assigned.
    variables: Vec<String>,
    /// The functions in scope, which take one number.
    functions: Vec<String>,
    names: u32,
}

pub fn program(roll: &mut dyn FnMut() -> u32) -> String {
    let variables = vec!["total".to_owned(), "state.count".to_owned()];
    let mut writer = Writer { roll, variables, functions: Vec::new(), names: 0 };
    let mut text = "total = 0\nlet state = { count: 1 }\n".to_owned();
    for index in 0..3 {
        text += &format!("helper{index} = {}\n", writer.function(2));
        writer.functions.push(format!("helper{index}"));
    }
    text + &format!("task = fun {{ loop {{ {}\nprint(total, pause()) }} }}\n", writer.statements(3))
}

impl Writer<'_> {
    fn below(&mut self, count: usize) -> usize {
        (self.roll)() as usize % count
    }

    /// Few names, so that some hide others.
    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names % 5)
    }

    fn variable(&mut self) -> String {
        let index = self.below(self.variables.len());
        self.variables[index].clone()
    }

    fn scope<T>(&mut self, names: &[&String], write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.variables.len(), self.functions.len());
        self.variables.extend(names.iter().map(|&name| name.clone()));
        let written = write(self);
        self.variables.truncate(outer.0);
        self.functions.truncate(outer.1);
        written
    }

    fn function(&mut self, depth: u32) -> String {
        let name = self.name();
        let body =
            self.scope(&[&name], |it| format!("{}\nreturn {}", it.statements(depth), it.number(1)));
        format!("fun ({name}) {{ {body} }}")
    }

    fn number(&mut self, depth: u32) -> String {
        let kind = self.below(if depth == 0 { 4 } else { 13 });
        let mut operand = || self.number(depth.saturating_sub(1));
        match kind {
            0 => self.below(9).to_string(),
            1 | 2 => self.variable(),
            3 => "pause()".to_owned(),
            4 => format!("({} + {}) % 97", operand(), operand()),
            5 => format!("max({}, {})", operand(), operand()),
            6 => format!("([{}, {}][1])", operand(), operand()),
            7 => format!("({{ a: {}, b: {} }}.a)", operand(), operand()),
            8 => "string_length($\"{total} {pause()}\")".to_owned(),
            9 => format!(
                "(if {} > {} {{ {} }} else {{ irandom(9) }})",
                operand(),
                operand(),
                operand()
            ),
            10 => format!("(new (fun (it) {{ self.it = it + pause() }})({}).it)", operand()),
            _ => {
                let argument = operand();
                let index = self.below(self.functions.len() + 1);
                format!("{}({argument})", self.functions.get(index).map_or("abs", String::as_str))
            }
        }
    }

    fn statements(&mut self, depth: u32) -> String {
        let count = 1 + self.below(3);
        Vec::from_iter((0..count).map(|_| self.statement(depth))).join(";\n")
    }

    fn block(&mut self, names: &[&String], depth: u32) -> String {
        format!("{{ {} }}", self.scope(names, |it| it.statements(depth - 1)))
    }

    fn statement(&mut self, depth: u32) -> String {
        let (name, key) = (self.name(), self.name());
        match self.below(if depth == 0 { 4 } else { 13 }) {
            0 => {
                let value = self.number(2);
                self.variables.push(name.clone());
                format!("let {name} = {value}")
            }
            1 => format!("{} += {}", self.variable(), self.number(1)),
            2 | 3 => format!("print({}, {})", self.number(2), self.variable()),
            4 => format!("for {name} in 0..2 {}", self.block(&[&name], depth)),
            5 => format!(
                "for {key}, {name} in [4, {}] {}",
                self.number(1),
                self.block(&[&key, &name], depth)
            ),
            6 => format!(
                "for key, {name} in ({{ a: 1, b: 2 }}) {{ print(key); do {} }}",
                self.block(&[&name], depth)
            ),
            7 => format!(
                "with [{{ n: 1 }}, {{ n: 2 }}] {{ do {}; print(self.n) }}",
                self.block(&[], depth)
            ),
            8 => format!(
                "do {{ let turns = 0; while abs(pause() * 0 + turns) < 2 {{ turns += 1; do {} }} }}",
                self.block(&[], depth)
            ),
            9 => format!(
                "do {{ do {}; throw {} }} catch {name} {}",
                self.block(&[], depth),
                self.number(1),
                self.block(&[&name], depth)
            ),
            10 => {
                let (name, function) = (format!("f{}", self.names), self.function(depth - 1));
                self.functions.push(name.clone());
                format!("let {name} = {function}")
            }
            11 => format!(
                "for {name} in coroutine_create(fun {{ for n in 0..2 {{ coroutine_yield(n) }} }}) {}",
                self.block(&[&name], depth)
            ),
            _ => format!(
                "print(coroutine_resume(coroutine_create({}), 3))",
                self.function(depth - 1)
            ),
        }
    }
}
