//! Values as a client shows them: a short text, and parts to open.

use super::DebugHost;
use crate::heap::{RawValue, Struct, Unpacked};
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::vm::{Context, Map, Value, ValueKind, Vm};

/// A summary is cut off at about this many bytes.
const SUMMARY_LENGTH: usize = 100;
const LONGEST_STRING: usize = 1000;
/// Of the parts of one value, a client gets this many unless it asks for a range.
pub(super) const MOST_PARTS: usize = 1000;

/// An element, field or entry of a value.
pub(super) struct Part {
    pub name: String,
    key: Value,
    pub value: Result<Value>,
}

pub(super) fn summary(cx: &mut Context, value: &Value) -> String {
    let mut text = String::new();
    match cx.vm.operation(|vm| write(vm, &mut text, value.raw(vm)?, 0)) {
        Ok(()) => text,
        Err(error) => format!("<{}>", error.message()),
    }
}

/// As [`summary`], but a string is its own text.
pub(super) fn unquoted(cx: &mut Context, value: &Value) -> String {
    let text = (value.kind() == ValueKind::String).then(|| cx.display(value).ok()).flatten();
    text.unwrap_or_else(|| summary(cx, value))
}

/// The work is bounded, whatever the size of the value, which must be rooted.
fn write(vm: &mut Vm, out: &mut String, value: RawValue, depth: usize) -> Result<()> {
    if let Some(string) = value.as_string() {
        let length = if depth == 0 { LONGEST_STRING } else { SUMMARY_LENGTH / 2 };
        let start = String::from_utf8_lossy(&string.bytes()[..string.len().min(length)]);
        *out += &format!("{start:?}{}", if string.len() > length { "…" } else { "" });
        return Ok(());
    }
    if !matches!(value.unpack(), Unpacked::Array(_) | Unpacked::Struct(_) | Unpacked::Host) {
        *out += &vm.to_text(value, Style::Exact)?.text();
        return Ok(());
    }
    if let Some(text) = vm.host_display(value)? {
        out.extend(text.text().chars().take(LONGEST_STRING));
        return Ok(());
    }
    let items = value.as_array().map_or_else(|| vm.host_items(value), |items| Ok(Some(items)))?;
    if let Some(name) = vm.host_type_name(value).filter(|_| items.is_none()) {
        *out += &format!("{name} ");
    }
    let map = Map::of(value);
    let (brackets, list) = match (items, &map) {
        (Some(items), _) => (["[", "]"], items),
        (_, Some(map)) => (["{ ", " }"], map.keys(vm)?),
        _ => (["{ ", " }"], vm.keys(value)?),
    };
    if list.is_empty() {
        *out += &brackets.map(str::trim).concat();
        return Ok(());
    }
    *out += brackets[0];
    for (index, mut item) in (0..).map_while(|index| list.get(index)).enumerate() {
        *out += if index == 0 { "" } else { ", " };
        if depth >= 2 || out.len() > SUMMARY_LENGTH {
            out.push('…');
            break;
        }
        vm.pin(item);
        if let Some(map) = &map {
            write(vm, out, item, depth + 1)?;
            *out += ": ";
            item = map.get(vm, item)?.unwrap_or(RawValue::UNDEFINED);
        } else if let Some(name) = item.as_string().filter(|_| items.is_none()) {
            *out += &format!("{}: ", Vm::excerpt(&name.text()));
            item = vm.get_field(value, name)?;
        }
        vm.pin(item);
        write(vm, out, item, depth + 1)?;
    }
    *out += brackets[1];
    Ok(())
}

pub(super) fn type_name(cx: &Context, value: &Value) -> String {
    let of_host = value.raw(&cx.vm).ok().and_then(|raw| cx.vm.host_type_name(raw));
    of_host.map_or_else(|| format!("{:?}", value.kind()).to_lowercase(), str::to_owned)
}

pub(super) fn has_parts(value: &Value) -> bool {
    matches!(value.kind(), ValueKind::Array | ValueKind::Struct | ValueKind::Object)
}

pub(super) fn array_length(cx: &Context, value: &Value) -> Option<usize> {
    Some(value.raw(&cx.vm).ok()?.as_array()?.len())
}

/// Some of a value's parts, and how many follow them.
pub(super) fn parts(
    cx: &mut Context,
    host: &mut dyn DebugHost,
    whole: &Value,
    (start, count): (usize, usize),
) -> Result<(Vec<Part>, usize)> {
    let (items, entries) = cx.vm.operation(|vm| {
        let raw = whole.raw(vm)?;
        let entries = Map::of(raw).map(|map| Ok::<_, Error>([map.keys(vm)?, map.values(vm)?]));
        let entries = entries.transpose()?.map(|both| both.map(|it| vm.handle(it.into())));
        let items = raw.as_array().map_or_else(|| vm.host_items(raw), |items| Ok(Some(items)))?;
        Ok((items.map(|items| vm.handle(items.into())), entries))
    })?;
    let mut names = Vec::new();
    if items.is_none() && entries.is_none() {
        // A guard may refuse the stopped script one of the host's fields, which hides all the keys.
        names = cx.keys(whole).unwrap_or_else(|_| own_keys(cx, whole));
        let mut more = host.more_fields(cx, whole);
        // The host's own list has an order that does not depend on which of them scripts have used.
        names.retain(|name| !more.contains(name));
        names.append(&mut more);
    }
    let list = items.as_ref().or(entries.as_ref().map(|[keys, _]| keys));
    let length = list.and_then(|list| array_length(cx, list)).unwrap_or(names.len());
    let end = length.min(start.saturating_add(count));
    let part = |index: usize| {
        let position = Value::from(index as f64);
        Ok(if let Some(items) = &items {
            Part { name: format!("[{index}]"), value: cx.get(items, &position), key: position }
        } else if let Some([keys, values]) = &entries {
            let key = cx.get(keys, &position)?;
            Part { name: summary(cx, &key), key, value: cx.get(values, position) }
        } else {
            let key = cx.value(&*names[index])?;
            Part { name: names[index].clone(), value: cx.get(whole, &key), key }
        })
    };
    Ok(((start..end).map(part).collect::<Result<_>>()?, length - end))
}

fn own_keys(cx: &Context, whole: &Value) -> Vec<String> {
    let fields = whole.raw(&cx.vm).ok().and_then(RawValue::get::<Struct>);
    fields.into_iter().flat_map(|it| it.fields()).map(|(name, _)| name.text().into()).collect()
}

/// Assigns to the part that [`parts`] gave this name, and reads it again.
pub(super) fn set_part(
    cx: &mut Context,
    host: &mut dyn DebugHost,
    whole: &Value,
    name: &str,
    value: &Value,
) -> Result<Value> {
    let index = name.strip_prefix('[').and_then(|it| it.strip_suffix(']')?.parse().ok());
    let range =
        index.filter(|_| whole.kind() == ValueKind::Array).map_or((0, usize::MAX), |it| (it, 1));
    let part = parts(cx, host, whole, range)?.0.into_iter().find(|part| part.name == name);
    let Part { key, .. } = part.ok_or_else(|| Error::usage(format!("there is no `{name}`")))?;
    let is_entry = cx.vm.operation(|vm| {
        let Some(map) = Map::of(whole.raw(vm)?) else { return Ok(false) };
        map.set(vm, key.raw(vm)?, value.raw(vm)?).map(|_| true)
    })?;
    if is_entry {
        return Ok(value.clone());
    }
    cx.set(whole, &key, value)?;
    cx.get(whole, key)
}
