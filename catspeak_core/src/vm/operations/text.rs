//! Values as text.

use crate::heap::{Array, Gc, RawValue, Str, Unpacked};
use crate::report::Result;
use crate::syntax::{LARGEST_EXACT, Style, write_number};
use crate::vm::Vm;
use crate::vm::limits::{BYTES_PER_UNIT, ITEMS_PER_UNIT};
use crate::vm::object::{Bound, Closure, Map, Native};

/// Anything nested more deeply is shown as `...`, as a cycle is.
const DEEPEST: usize = 64;
/// The fuel for writing a value inside another, for a container, and for a host object or its field.
const VALUE_COST: u64 = 4;
const CONTAINER_COST: u64 = 10;
const HOST_COST: u64 = 25;

struct Writer<'a> {
    vm: &'a mut Vm,
    out: &'a mut Vec<u8>,
    style: Style,
    /// The containers that are being written.
    open: Vec<RawValue>,
}

impl Vm {
    /// Whether a string is too short for hashing or comparing it to cost fuel.
    #[inline(always)]
    pub(crate) fn is_free_to_read(text: Gc<Str>) -> bool {
        text.len() < BYTES_PER_UNIT
    }

    /// Appends a rooted value's text, paying for it as it goes.
    pub(crate) fn write_text(
        &mut self,
        out: &mut Vec<u8>,
        value: RawValue,
        style: Style,
    ) -> Result<()> {
        if let Some(string) = value.as_string() {
            return self.spend(1).and_then(|()| self.append_text(out, string.bytes()));
        }
        let Some(number) = value.as_number() else {
            return Writer { vm: self, out, style, open: Vec::new() }.value(value);
        };
        let (length, capacity) = (out.len(), out.capacity());
        self.write_number(out, number, style)?;
        self.spend(1)?;
        self.spend_on_items(out.len() - length)?;
        if out.capacity() > capacity { self.safepoint(out.len()) } else { Ok(()) }
    }

    /// Pays for what takes longer than a whole number would.
    pub(crate) fn write_number(
        &mut self,
        out: &mut Vec<u8>,
        number: f64,
        style: Style,
    ) -> Result<()> {
        let length = out.len();
        write_number(out, number, style);
        self.spend(match style {
            _ if RawValue::number(number).as_whole().is_some() => 0,
            Style::Exact => 10,
            Style::GameMaker if number.abs() < LARGEST_EXACT => 5,
            // Each digit of a huge number needs a long division.
            Style::GameMaker => 10 * (out.len() - length) as u64,
        })
    }

    #[expect(clippy::wrong_self_convention, reason = "it converts its argument")]
    pub(crate) fn to_text(&mut self, value: RawValue, style: Style) -> Result<Gc<Str>> {
        match (value.as_string(), value.as_whole()) {
            (Some(string), _) => Ok(string),
            (_, Some(whole)) => self.new_string(itoa::Buffer::new().format(whole).as_bytes()),
            _ => self.join_text(&[value], b"", style),
        }
    }

    pub(crate) fn join_text(
        &mut self,
        values: &[RawValue],
        separator: &[u8],
        style: Style,
    ) -> Result<Gc<Str>> {
        let mut short = [0; BYTES_PER_UNIT];
        if separator.is_empty()
            && let Some((length, fuel)) = join_short(&mut short, values)
        {
            self.spend(fuel)?;
            return self.new_string(&short[..length]);
        }
        let mut text = Vec::with_capacity(64);
        for (index, &value) in values.iter().enumerate() {
            if index > 0 {
                self.append_text(&mut text, separator)?;
            }
            self.write_text(&mut text, value, style)?;
        }
        self.new_string(&text)
    }

    /// Appends to text that is being built outside the heap, within the limits.
    pub(crate) fn append_text(&mut self, out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        self.spend_on_bytes(bytes.len())?;
        if out.len() + bytes.len() > out.capacity() {
            self.safepoint(out.len() + bytes.len())?;
        }
        out.extend_from_slice(bytes);
        Ok(())
    }

    /// What a rooted object's own `toString` gives, pinned. Inside that function, the object is
    /// shown as if it had none.
    fn call_to_string(&mut self, object: RawValue) -> Result<Option<RawValue>> {
        let name = self.heap.intern(b"toString");
        let function = self.find_own_field(object, name).filter(|function| {
            matches!(function.unpack(), Unpacked::Function)
                && !self.library.being_shown.contains(&object)
        });
        let Some(function) = function.map(|function| self.pin(function)) else { return Ok(None) };
        self.library.being_shown.push(object);
        let call = |vm: &mut Self| vm.call(function, object, object, &[]).map(Some);
        self.finally(call, |vm| _ = vm.library.being_shown.pop())
    }

    /// The name of any kind of function.
    pub(crate) fn function_name(function: RawValue) -> Option<String> {
        let function = function.get::<Bound>().map_or(function, |bound| bound.function);
        match function.get::<Native>() {
            Some(native) => Some(native.signature.borrow().name.clone()),
            None => function.get::<Closure>()?.prototype.name(),
        }
    }
}

/// Joins strings and whole numbers with no allocation, if they fit. Gives the length, and the fuel
/// that [`Vm::write_text`] would have taken.
#[inline(always)]
fn join_short(out: &mut [u8], values: &[RawValue]) -> Option<(usize, u64)> {
    let (mut length, mut fuel) = (0, values.len());
    let mut digits = itoa::Buffer::new();
    for value in values {
        let string = value.as_string();
        let piece = match &string {
            Some(string) => string.bytes(),
            None => digits.format(value.as_whole()?).as_bytes(),
        };
        fuel += piece.len() / if string.is_some() { BYTES_PER_UNIT } else { ITEMS_PER_UNIT };
        out.get_mut(length..length + piece.len())?.copy_from_slice(piece);
        length += piece.len();
    }
    Some((length, fuel as u64))
}

impl Writer<'_> {
    fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.vm.append_text(self.out, bytes.as_ref())
    }

    fn pick(&self, exact: &'static str, game_maker: &'static str) -> &'static str {
        if self.style == Style::Exact { exact } else { game_maker }
    }

    fn value(&mut self, value: RawValue) -> Result<()> {
        self.vm.spend(VALUE_COST)?;
        match value.unpack() {
            Unpacked::Undefined => self.write("undefined"),
            Unpacked::Bool(value) => self.write(if value { "true" } else { "false" }),
            Unpacked::Number(number) => {
                let mut text = Vec::new();
                self.vm.write_number(&mut text, number, self.style)?;
                self.write(text)
            }
            Unpacked::String(string) => self.quoted(string),
            Unpacked::Function => match Vm::function_name(value) {
                Some(name) => self.write(format!("<function {name}>")),
                None => self.write("<function>"),
            },
            Unpacked::Coroutine => self.write("<coroutine>"),
            Unpacked::Array(_) if self.is_too_deep(value) => self.write("[...]"),
            Unpacked::Struct(_) | Unpacked::Host if self.is_too_deep(value) => self.write("{...}"),
            _ => {
                self.open.push(value);
                let Self { vm, out, style, open } = self;
                vm.scoped(|vm| {
                    // A host's getter may take it out of its container while it is written.
                    vm.pin(value);
                    let mut inner = Writer { vm, out, style: *style, open: std::mem::take(open) };
                    let written = inner.container(value);
                    *open = inner.open;
                    written
                })?;
                self.open.pop();
                Ok(())
            }
        }
    }

    fn is_too_deep(&self, container: RawValue) -> bool {
        self.open.len() >= DEEPEST || self.open.contains(&container)
    }

    fn container(&mut self, value: RawValue) -> Result<()> {
        self.vm.spend(CONTAINER_COST)?;
        if let Some(array) = value.as_array() {
            return self.array(array);
        }
        if self.style == Style::GameMaker
            && let Some(text) = self.vm.call_to_string(value)?
        {
            return match text.as_string() {
                Some(text) => self.write(text.bytes()),
                None => self.value(text),
            };
        }
        if let Some(name) = self.vm.host_type_name(value).map(str::to_owned) {
            self.vm.spend(HOST_COST)?;
            if let Some(text) = self.vm.host_display(value)? {
                return self.write(text.bytes());
            }
            if let Some(items) = self.vm.host_items(value)? {
                return self.array(items);
            }
            self.write(name + " ")?;
        }
        match Map::of(value) {
            Some(map) => self.entries(&map),
            None => self.fields(value),
        }
    }

    /// A string key is always quoted, since `1` and `"1"` are different keys.
    fn entries(&mut self, map: &Map) -> Result<()> {
        let (keys, values) = (map.keys(self.vm)?, map.values(self.vm)?);
        if keys.is_empty() {
            return self.write(self.pick("{}", "{  }"));
        }
        for (index, (key, value)) in keys.iter().zip(values.iter()).enumerate() {
            self.write(if index == 0 { "{ " } else { ", " })?;
            self.value(key)?;
            self.write(self.pick(": ", " : "))?;
            self.value(value)?;
        }
        self.write(" }")
    }

    fn array(&mut self, array: Gc<Array>) -> Result<()> {
        if array.is_empty() {
            return self.write(self.pick("[]", "[  ]"));
        }
        self.write(self.pick("[", "[ "))?;
        for (index, item) in (0..array.len()).map_while(|index| array.get(index)).enumerate() {
            self.vm.pin(item);
            if index > 0 {
                self.write(self.pick(", ", ","))?;
            }
            self.value(item)?;
        }
        self.write(self.pick("]", " ]"))
    }

    fn fields(&mut self, object: RawValue) -> Result<()> {
        let keys = self.vm.keys(object)?;
        if keys.is_empty() {
            return self.write(self.pick("{}", "{  }"));
        }
        for (index, key) in
            (0..keys.len()).filter_map(|index| keys.get(index)?.as_string()).enumerate()
        {
            self.write(if index == 0 { "{ " } else { ", " })?;
            let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
            match self.style == Style::GameMaker
                || !key.is_empty() && key.bytes().iter().all(is_word)
            {
                true => self.write(key.bytes())?,
                false => self.quoted(key)?,
            }
            self.write(self.pick(": ", " : "))?;
            self.vm.spend(if object.as_struct().is_some() { VALUE_COST } else { HOST_COST })?;
            let value = self.vm.get_field(object, key)?;
            self.value(value)?;
        }
        self.write(" }")
    }

    fn quoted(&mut self, string: Gc<Str>) -> Result<()> {
        self.write("\"")?;
        let needs_escape = |byte: &u8| b"\"\\\n\r\t".contains(byte);
        let is_exact = self.style == Style::Exact;
        for piece in string.bytes().split_inclusive(|byte| is_exact && needs_escape(byte)) {
            match piece.split_last().filter(|(last, _)| is_exact && needs_escape(last)) {
                Some((last, plain)) => {
                    self.write(plain)?;
                    self.write(last.escape_ascii().to_string())?;
                }
                None => self.write(piece)?,
            }
        }
        self.write("\"")
    }
}
