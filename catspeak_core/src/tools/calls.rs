//! Calls of the game's functions that cannot be right.

use super::Document;
use super::index::Target;
use super::symbol::{Identity, Symbol};
use crate::api::ApiKind;
use crate::report::{Diagnostic, did_you_mean};
use crate::syntax::{Problems, quote};

pub(super) fn check(document: &Document) -> Vec<Diagnostic> {
    let mut problems = Problems::new(&document.source);
    check_argument_counts(document, &mut problems);
    check_namespaces(document, &mut problems);
    problems.in_source_order()
}

fn check_argument_counts(document: &Document, problems: &mut Problems<'_>) {
    for call in &document.index.calls {
        let Some(callee) = &document.meanings[call.callee] else { continue };
        let name = match &callee.identity {
            Identity::ApiGlobal(name) => name,
            // `self` may be any object, so a method of that name may be another's.
            Identity::ApiMember { type_name, name }
                if Some(type_name) != document.analyzer.api.self_type.as_ref() =>
            {
                name
            }
            _ => continue,
        };
        let given = call.arguments.len();
        if let Some(wanted) = unmet_count(callee, given) {
            let message = format!("{} takes {wanted}, but is given {given}", quote(name));
            problems
                .warning(document.index.mentions[call.callee].span, message)
                .help(format!("write `{}`", callee.item.signature(name)));
        }
    }
}

/// How many arguments it takes, in words, unless `given` is such a number.
fn unmet_count(callee: &Symbol, given: usize) -> Option<String> {
    let params = callee.item.params.as_ref()?;
    let has_rest = params.iter().any(|name| name.ends_with("..."));
    let fewest = params.iter().filter(|it| !it.starts_with('[') && !it.ends_with("...")).count();
    if given >= fewest && (has_rest || given <= params.len()) {
        return None;
    }
    let arguments = |count| format!("{count} argument{}", if count == 1 { "" } else { "s" });
    Some(match params.len() {
        _ if has_rest => format!("at least {}", arguments(fewest)),
        most if most == fewest => arguments(most),
        most => format!("{fewest} to {most} arguments"),
    })
}

fn check_namespaces(document: &Document, problems: &mut Problems<'_>) {
    for (mention, meaning) in document.index.mentions.iter().zip(&document.meanings) {
        if let (Target::Member(owner, name), None) = (&mention.target, meaning)
            && let Some(namespace) = &document.meanings[owner.mention]
            && let Identity::ApiGlobal(path) = &namespace.identity
            && matches!(namespace.item.kind, ApiKind::Namespace | ApiKind::Type)
            && owner.call.is_none()
            && !problems.is_full_of_warnings()
        {
            let message = format!("the game's {} has no {}", quote(path), quote(name));
            let warning = problems.warning(mention.span, message);
            if let Some(help) = did_you_mean(name, document.member_names(namespace)) {
                warning.help(help);
            }
        }
    }
}
