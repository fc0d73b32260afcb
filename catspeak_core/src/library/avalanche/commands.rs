//! Finding variables and commands by name, and the two commands that Avalanche brings.

use super::subscripts::field;
use crate::heap::{RawValue, Unpacked};
use crate::report::{Error, Result};
use crate::syntax::avalanche::root_of;
use crate::vm::avalanche::{joined, shown, text_of};
use crate::vm::{Args, Builtin, Vm, function};

pub(crate) const OWN_COMMANDS: [&Builtin; 2] = [&PUTS, &HELP];

const PUTS: Builtin = function(
    "puts(values...)",
    "Prints the values on one line, with spaces between.",
    |vm, args| {
        let line = joined(vm, args.rest(0), b" ")?;
        vm.library.print_bytes(line.bytes()).map(|()| RawValue::UNDEFINED)
    },
);

const HELP: Builtin = function("help([name])", "Prints what a command takes and does.", help);

pub(crate) const VARIABLE: Builtin = function(
    "variable(name, [value])",
    "A variable of the file or the host, which must exist.",
    |vm, args| {
        if let Some(value) = args.optional(1) {
            return Ok(value);
        }
        let name = args.string(vm, 0)?;
        match variable(vm, name.bytes())? {
            Some(value) => Ok(value),
            None => Err(unknown(vm, "variable", name.bytes())?),
        }
    },
);

pub(crate) const FIND_COMMAND: Builtin = function(
    "find_command(head, [local])",
    "The function that a unit names or gives, or `undefined`.",
    |vm, args| Ok(find_command(vm, args)?.unwrap_or(RawValue::UNDEFINED)),
);

pub(crate) const COMMAND: Builtin = function(
    "command(head, [local])",
    "The function that a unit names or gives, which must exist.",
    |vm, args| match find_command(vm, args)? {
        Some(command) => Ok(command),
        None => {
            text_of(vm, args.get(0)).and_then(|name| Err(unknown(vm, "command", name.bytes())?))
        }
    },
);

fn own_variable(vm: &mut Vm, name: &[u8]) -> Result<Option<RawValue>> {
    let name = vm.new_name(name)?;
    Ok(vm.find_own_field(vm.running_globals(), name).map(|value| vm.pin(value)))
}

fn variable(vm: &mut Vm, name: &[u8]) -> Result<Option<RawValue>> {
    match (own_variable(vm, name)?, vm.registry.global(name)) {
        (None, Some(member)) => {
            vm.check_access(member, false)?;
            vm.read_member(member, RawValue::UNDEFINED).map(|it| Some(vm.pin(it)))
        }
        (own, _) => Ok(own),
    }
}

fn is_callable(vm: &Vm, value: RawValue) -> bool {
    matches!(value.unpack(), Unpacked::Function) || vm.host_constructor(value).is_some()
}

/// A type gives its constructor. A factory takes the object that stands for the type.
fn callable(vm: &mut Vm, value: RawValue) -> Result<Option<RawValue>> {
    match vm.host_constructor(value) {
        Some(make) if vm.is_namespace(value) => Ok(Some(make.into())),
        Some(make) => vm.bind(make.into(), value).map(Some),
        None => Ok(is_callable(vm, value).then_some(value)),
    }
}

/// A variable that holds no function hides no command: `max = 3` leaves `max 1 2` working.
fn find_command(vm: &mut Vm, args: &Args) -> Result<Option<RawValue>> {
    let local = args.optional(1);
    if let Some(given) = callable(vm, args.get(0))? {
        return Ok(Some(given));
    }
    let name = text_of(vm, args.get(0))?;
    let name = name.bytes();
    let candidates = [local, own_variable(vm, name)?];
    let is_dotted = name.contains(&b'.');
    let mut candidates = candidates.into_iter().skip(is_dotted.into()).flatten();
    if let Some(found) = candidates.find(|&value| is_callable(vm, value)) {
        return callable(vm, found);
    }
    if let Some(member) = vm.registry.global(name)
        && let Some(found) = vm.member_constant(member).filter(|&value| is_callable(vm, value))
    {
        vm.check_access(member, false)?;
        return callable(vm, found);
    }
    if let Some(own) = OWN_COMMANDS.iter().find(|own| own.name().as_bytes() == name) {
        vm.safepoint(0)?;
        return Ok(Some(own.instantiate(vm, own.name().to_owned())));
    }
    if !is_dotted {
        return Ok(None);
    }
    let mut found = if local.is_some() { local } else { variable(vm, root_of(name))? };
    for part in name.split(|&byte| byte == b'.').skip(1) {
        let Some(owner) = found else { break };
        vm.spend(1)?;
        found = vm.new_name(part).and_then(|part| field(vm, owner, part))?;
    }
    found.map_or(Ok(None), |value| callable(vm, value))
}

#[cold]
fn unknown(vm: &mut Vm, noun: &str, name: &[u8]) -> Result<Error> {
    let mut known = vm.visible_names(vm.running_globals())?;
    known.extend(OWN_COMMANDS.map(|own| own.name().to_owned()));
    let near = vm.near_name(&String::from_utf8_lossy(name), &known);
    Ok(Error::runtime(format!("there is no {noun} {}", shown(name))).with_optional_help(near))
}

fn help(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let name = text_of(vm, args.get(0))?;
    vm.spend_on_bytes(name.len())?;
    let wanted = if name.is_empty() { "help".into() } else { name.text() };
    let own = OWN_COMMANDS.iter().find(|own| own.name() == wanted);
    let own = own.map(|own| format!("{}\n{}", own.signature(own.name()), own.doc));
    let text = match vm.help(&wanted).or(own) {
        Some(text) => text,
        None if own_variable(vm, name.bytes())?.is_some() => {
            format!("{wanted}\nDefined by a script, with no help.")
        }
        None => return Err(unknown(vm, "command", name.bytes())?),
    };
    text.lines().try_for_each(|line| vm.library.print(line)).map(|()| RawValue::UNDEFINED)
}
