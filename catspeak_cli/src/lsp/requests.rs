//! The answers to an editor's requests.

use std::collections::BTreeSet;
use std::path::Path;

use catspeak_core::{Document, ModFolder, Result, Symbol};
use lsp_types::*;

use super::convert;
use super::uris::{name_of, uri_of};
use super::workspace::Workspace;
use crate::options::has_script_extension;

fn at(workspace: &mut Workspace, place: &TextDocumentPositionParams) -> Result<(Document, usize)> {
    let document = workspace.document(&name_of(&place.text_document.uri))?;
    let offset = convert::offset(document.text(), place.position);
    Ok((document, offset))
}

fn symbol_at(
    workspace: &mut Workspace,
    place: &TextDocumentPositionParams,
) -> Result<Option<Symbol>> {
    let (document, offset) = at(workspace, place)?;
    Ok(document.symbol_at(offset).map(|(_, symbol)| symbol))
}

fn location(place: &catspeak_core::Location) -> Option<Location> {
    Some(Location::new(uri_of(place.file())?, convert::range(place)))
}

/// The workspace's files, and the one that defines a symbol, wherever that is. A file that cannot
/// be read, such as a broken link, has nothing to offer.
fn all_documents(
    workspace: &mut Workspace,
    symbol: Option<&Symbol>,
) -> impl Iterator<Item = Document> {
    let mut names = workspace.script_names();
    names.extend(symbol.and_then(Symbol::definition).map(|place| place.file().to_owned()));
    names.into_iter().filter_map(|name| workspace.document(&name).ok())
}

fn signature(symbol: &Symbol) -> String {
    symbol.item().signature(symbol.name())
}

fn plain_item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..Default::default() }
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub fn completion(
    workspace: &mut Workspace,
    params: CompletionParams,
) -> Result<Option<CompletionResponse>> {
    let name = name_of(&params.text_document_position.text_document.uri);
    let (document, offset) = at(workspace, &params.text_document_position)?;
    let before_word = document.text()[..offset].trim_end_matches(is_in_word);
    let line = before_word.rsplit('\n').next().unwrap_or("").trim_start();
    if let Some(path) = line.strip_prefix("import ").map(str::trim_start)
        && path.chars().all(|it| is_in_word(it) || it == ':')
    {
        return Ok(Some(modules(workspace, &name, path).into()));
    }
    // The `:` that opens the list is meant to be the second of two.
    let is_after_mark =
        line.trim_end().ends_with('.') && !line.ends_with("..") || line.ends_with("::");
    if params.context.is_some_and(|it| it.trigger_character.is_some()) && !is_after_mark {
        return Ok(None);
    }
    let item = |symbol: &Symbol| CompletionItem {
        detail: Some(signature(symbol)),
        documentation: workspace.client.completion_documentation(&symbol.item().doc),
        insert_text: (!symbol.name().chars().all(is_in_word))
            .then(|| format!("`{}`", symbol.name())),
        ..plain_item(
            symbol.name(),
            workspace.client.completion_kind(convert::kinds(symbol.item().kind).0),
        )
    };
    let (mut symbols, methods) =
        (document.completions(offset), document.method_completions(offset));
    symbols.extend(methods);
    let mut items: Vec<_> = symbols.iter().map(item).collect();
    if !items.is_empty() && !is_after_mark {
        let analyzer = workspace.file(&name)?.analyzer;
        let keywords = analyzer.keywords();
        items.extend(keywords.map(|word| plain_item(word, CompletionItemKind::KEYWORD)));
    }
    Ok(Some(items.into()))
}

/// The scripts and the folders that may follow `import a::b::`.
fn modules(workspace: &Workspace, importer: &str, path: &str) -> Vec<CompletionItem> {
    let within = path.replace("::", "/");
    let folders =
        workspace.import_folders(importer).map(|it| it.join(within.trim_start_matches('/')));
    let entries = folders.filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
    let paths = entries.map(|entry| entry.path()).filter(|path| path != Path::new(importer));
    let names: BTreeSet<_> = paths
        .filter(|path| !path.file_name().is_some_and(ModFolder::ignores))
        .filter(|path| has_script_extension(path) || path.is_dir())
        .filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned()))
        .filter(|name| name.chars().all(is_in_word))
        .collect();
    names.iter().map(|name| plain_item(name, CompletionItemKind::MODULE)).collect()
}

/// The fixes of the warnings on some lines.
pub fn code_actions(
    workspace: &mut Workspace,
    params: CodeActionParams,
) -> Result<Option<CodeActionResponse>> {
    let (uri, asked) = (params.text_document.uri, params.range);
    let is_wanted = |kind: &CodeActionKind| ["", "quickfix"].contains(&kind.as_str());
    if params.context.only.is_some_and(|kinds| !kinds.iter().any(is_wanted)) {
        return Ok(Some(Vec::new()));
    }
    let mut actions = Vec::new();
    for found in workspace.check(&name_of(&uri))? {
        let shown = convert::diagnostic(&found);
        if shown.range.end.line < asked.start.line || asked.end.line < shown.range.start.line {
            continue;
        }
        for (place, new) in found.fixes() {
            let title = match place.file_text().get(place.range()).unwrap_or("") {
                "" => format!("Add `{new}`"),
                old if new.is_empty() => format!("Remove `{old}`"),
                _ => format!("Change to `{new}`"),
            };
            let edit = TextEdit::new(convert::range(place), new.to_owned());
            actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![shown.clone()]),
                edit: Some(WorkspaceEdit::new([(uri.clone(), vec![edit])].into())),
                is_preferred: Some(found.fixes().count() == 1),
                ..CodeAction::default()
            }));
        }
    }
    Ok(Some(actions))
}

pub fn hover(workspace: &mut Workspace, params: HoverParams) -> Result<Option<Hover>> {
    let (document, offset) = at(workspace, &params.text_document_position_params)?;
    Ok(document.symbol_at(offset).map(|(place, symbol)| {
        let kind = workspace.client.hover_format().unwrap_or(MarkupKind::PlainText);
        let text = match kind {
            MarkupKind::Markdown => format!("```catspeak\n{}\n```", signature(&symbol)),
            MarkupKind::PlainText => signature(&symbol),
        };
        let value = format!("{text}\n{}", symbol.item().doc).trim_end().to_owned();
        let contents = HoverContents::Markup(MarkupContent { kind, value });
        Hover { contents, range: Some(convert::range(&place)) }
    }))
}

pub fn signature_help(
    workspace: &mut Workspace,
    params: SignatureHelpParams,
) -> Result<Option<SignatureHelp>> {
    let (document, offset) = at(workspace, &params.text_document_position_params)?;
    let Some((callee, argument)) = document.call_at(offset) else { return Ok(None) };
    let names = callee.item().params.as_deref().unwrap_or_default();
    let has_rest = names.last().is_some_and(|last| last.ends_with("..."));
    let active = if has_rest { argument.min(names.len() - 1) } else { argument };

    // By offsets if it can, because a parameter's name may also be part of the function's.
    let label = signature(&callee);
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(label.split('(').next().unwrap_or("")) + 1;
    let parameter = |name: &String| {
        let label = match workspace.client.takes_parameter_offsets() {
            true => ParameterLabel::LabelOffsets([start, start + width(name)]),
            false => ParameterLabel::Simple(name.clone()),
        };
        start += width(name) + width(", ");
        ParameterInformation { label, documentation: None }
    };
    let signature = SignatureInformation {
        parameters: Some(names.iter().map(parameter).collect()),
        label,
        documentation: workspace.client.signature_documentation(&callee.item().doc),
        active_parameter: None,
    };
    let active_parameter = Some(active as u32);
    Ok(Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter,
    }))
}

pub fn definition(
    workspace: &mut Workspace,
    params: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>> {
    let symbol = symbol_at(workspace, &params.text_document_position_params)?;
    Ok(symbol.and_then(|symbol| location(symbol.definition()?)).map(Into::into))
}

pub fn references(
    workspace: &mut Workspace,
    params: ReferenceParams,
) -> Result<Option<Vec<Location>>> {
    let Some(symbol) = symbol_at(workspace, &params.text_document_position)? else {
        return Ok(None);
    };
    let mut places: Vec<_> =
        all_documents(workspace, Some(&symbol)).flat_map(|it| it.references(&symbol)).collect();
    if let Some(definition) = symbol.definition().filter(|_| !params.context.include_declaration) {
        places.retain(|it| (it.file(), it.range()) != (definition.file(), definition.range()));
    }
    Ok(Some(places.iter().filter_map(location).collect()))
}

pub fn rename(workspace: &mut Workspace, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let Some(symbol) = symbol_at(workspace, &params.text_document_position)? else {
        return Ok(None);
    };
    let documents = all_documents(workspace, Some(&symbol));
    let edits =
        documents.map(|it| it.rename(&symbol, &params.new_name)).collect::<Result<Vec<_>>>()?;
    let in_file = |edits: Vec<(catspeak_core::Location, String)>| {
        let uri = uri_of(edits.first()?.0.file())?;
        let edits =
            edits.into_iter().map(|(place, text)| TextEdit::new(convert::range(&place), text));
        Some((uri, edits.collect()))
    };
    Ok(Some(WorkspaceEdit::new(edits.into_iter().filter_map(in_file).collect())))
}

pub fn document_symbols(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>> {
    let outline = workspace.document(&name_of(&params.text_document.uri))?.outline();
    let kind = |symbol: &Symbol| symbol_kind(workspace, "/textDocument/documentSymbol", symbol);
    if !workspace.client.takes_nested_symbols() {
        let symbols = outline.iter().filter_map(|symbol| flat_symbol(symbol, kind(symbol)));
        return Ok(Some(DocumentSymbolResponse::Flat(symbols.collect())));
    }
    #[expect(deprecated, reason = "the struct has no default")]
    let describe = |symbol: &Symbol| {
        Some(DocumentSymbol {
            name: symbol.name().to_owned(),
            detail: Some(signature(symbol)),
            kind: kind(symbol),
            range: convert::range(symbol.extent()?),
            selection_range: convert::range(symbol.definition()?),
            tags: None,
            deprecated: None,
            children: None,
        })
    };
    Ok(Some(DocumentSymbolResponse::Nested(outline.iter().filter_map(describe).collect())))
}

pub fn workspace_symbols(
    workspace: &mut Workspace,
    params: WorkspaceSymbolParams,
) -> Result<Option<WorkspaceSymbolResponse>> {
    let query = params.query.to_lowercase();
    let symbols = all_documents(workspace, None).flat_map(|document| document.outline());
    let symbols: Vec<_> = symbols.filter(|it| it.name().to_lowercase().contains(&query)).collect();
    let describe = |it: &Symbol| flat_symbol(it, symbol_kind(workspace, "/workspace/symbol", it));
    Ok(Some(WorkspaceSymbolResponse::Flat(symbols.iter().filter_map(describe).collect())))
}

fn symbol_kind(workspace: &Workspace, feature: &str, symbol: &Symbol) -> SymbolKind {
    workspace.client.symbol_kind(feature, convert::kinds(symbol.item().kind).1)
}

#[expect(deprecated, reason = "the struct has no default")]
fn flat_symbol(symbol: &Symbol, kind: SymbolKind) -> Option<SymbolInformation> {
    let (name, location) = (symbol.name().to_owned(), location(symbol.definition()?)?);
    Some(SymbolInformation {
        name,
        kind,
        location,
        tags: None,
        deprecated: None,
        container_name: None,
    })
}

pub fn formatting(
    workspace: &mut Workspace,
    params: DocumentFormattingParams,
) -> Result<Option<Vec<TextEdit>>> {
    let file = workspace.file(&name_of(&params.text_document.uri))?;
    // Its errors are on the screen already, and an editor may format at each save.
    let Ok(formatted) = file.analyzer.format(&file.name, &file.source) else { return Ok(None) };
    if formatted == file.source {
        return Ok(Some(Vec::new()));
    }
    let whole = convert::whole(file.analyzer.open(&file.name, &file.source).text());
    Ok(String::from_utf8(formatted).ok().map(|text| vec![TextEdit::new(whole, text)]))
}
