//! The language server, over its real standard input and output.

use std::io::{BufReader, Read, Write};
use std::process::{Child, ChildStdout};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::Folder;
use crate::piped::{API, assert_contains};

const MAIN: &str =
    "import lib::sp\nlet s = \"é🙀\"; sp::heal(s)\non_update = func (dt) { roll(dt) }\n";
const SPELLS: &str =
    "-- Restores health.\r\nx = \"🙀\"; y = 1\r\n-- Heals.\r\nheal = fun (who) { who }\r\n";

struct Editor {
    folder: Folder,
    server: Child,
    replies: BufReader<ChildStdout>,
}

impl Editor {
    fn start() -> Self {
        let parameters = json!({ "parameterInformation": { "labelOffsetSupport": true } });
        Self::declaring(json!({ "textDocument": {
            "hover": { "contentFormat": ["markdown"] },
            "signatureHelp": { "signatureInformation": parameters },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        } }))
    }

    fn declaring(capabilities: Value) -> Self {
        let folder = Folder::with(&[
            ("catspeak-api.ron", API),
            ("my mod/main.meow", "-- Not yet saved."),
            ("my mod/lib/sp.meow", SPELLS),
            ("my mod/lib/other.meow", "import lib::sp as s\ns.heal(1)\nheal = 2"),
        ]);
        let mut server = folder.spawn("lsp");
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { folder, server, replies };
        let root = editor.uri("");
        editor.ask("initialize", json!({ "capabilities": capabilities, "rootUri": root })).unwrap();
        editor.tell("initialized", json!({}));
        let document = json!({ "uri": editor.uri("main.meow"), "languageId": "catspeak", "version": 1, "text": MAIN });
        editor.tell("textDocument/didOpen", json!({ "textDocument": document }));
        assert_eq!(editor.notice()["diagnostics"], json!([]));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let root =
            self.folder.path("").display().to_string().replace('\\', "/").replace(':', "%3A");
        format!("file:///{}my%20mod/{name}", root.trim_start_matches('/'))
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params));
    }

    fn notice(&mut self) -> Value {
        match Message::read(&mut self.replies).unwrap() {
            Some(Message::Notification(notification)) => notification.params,
            other => panic!("{other:?}"),
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.to_owned(), params));
        match Message::read(&mut self.replies).unwrap() {
            Some(Message::Response(reply)) => reply.response_result.map_err(|error| error.message),
            other => panic!("{other:?}"),
        }
    }

    /// Gives the new diagnostics.
    fn type_text(&mut self, text: &str) -> Value {
        let document = json!({ "uri": self.uri("main.meow"), "version": 2 });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.notice()["diagnostics"].take()
    }

    /// With the parameters that any request needs, since each ignores the others'.
    fn at(&mut self, request: &str, line: u32, character: u32) -> Result<Value, String> {
        let params = json!({
            "textDocument": { "uri": self.uri("main.meow") },
            "position": { "line": line, "character": character },
            "context": { "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false },
            "options": { "tabSize": 4, "insertSpaces": true },
            "newName": "cure",
        });
        self.ask(&format!("textDocument/{request}"), params)
    }

    fn completions(&mut self, text: &str) -> Vec<String> {
        self.type_text(text);
        labels(&self.at("completion", 99, 0).unwrap(), "label")
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        _ = self.server.wait();
    }
}

fn labels(list: &Value, key: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn diagnostics_follow_the_typing_in_utf_16_columns() {
    let mut editor = Editor::start();
    let found = editor.type_text("\r\nprint(\"é🙀\", rol(1))");
    assert_eq!((&found[0]["range"], &found[0]["severity"]), (&range(1, 13, 16), &json!(2)));
    assert_contains(found[0]["message"].as_str().unwrap(), &["did you mean `roll`?"]);
    let found = editor.type_text("a = (1 +)\nb = [2\n");
    assert_eq!([&found[0]["severity"], &found[1]["range"]], [&json!(1), &range(1, 4, 5)]);
    editor.tell(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("main.meow") } }),
    );
    assert_eq!(editor.notice()["diagnostics"], json!([]));
}

#[test]
fn each_suggestion_is_offered_as_a_fix() {
    let mut editor = Editor::start();
    let text = "import lib::sp\non_update = func { \"🙀\"; self.Health.pionts }\nsp::hael(1)";
    assert_eq!(editor.type_text(text).as_array().unwrap().len(), 2);
    let uri = editor.uri("main.meow");
    let mut actions = |line, only: Value| {
        let context = json!({ "diagnostics": [], "only": only });
        let params = json!({ "textDocument": { "uri": uri }, "range": range(line, 0, 0), "context": context });
        editor.ask("textDocument/codeAction", params).unwrap()
    };
    for (line, start, end, name) in [(1, 37, 43, "points"), (2, 4, 8, "heal")] {
        let found = actions(line, json!(["quickfix"]));
        assert_eq!(labels(&found, "title"), [format!("Change to `{name}`")]);
        let edit = json!([{ "range": range(line, start, end), "newText": name }]);
        assert_eq!(found[0]["edit"]["changes"][&uri], edit);
    }
    assert_eq!([actions(0, Value::Null), actions(1, json!(["refactor"]))], [json!([]), json!([])]);

    // A module's text counts before it is saved.
    let module = json!({ "uri": editor.uri("lib/sp.meow"), "languageId": "", "version": 1, "text": "hael = 1" });
    editor.tell("textDocument/didOpen", json!({ "textDocument": module }));
    editor.notice();
    assert_eq!(editor.type_text("import lib::sp\nprint(sp::hael)"), json!([]));
}

#[test]
fn completion() {
    let mut editor = Editor::start();
    assert_eq!(editor.completions("on_update = func {\n  self."), ["Health"]);
    assert_eq!(editor.completions("on_update = func {\n  \"🙀\"; self.Health."), ["points"]);
    assert_eq!(editor.completions("import lib::sp\nsp::"), ["heal", "x", "y"]);
    assert_eq!(editor.completions("import lib::"), ["other", "sp"]);
    let names = editor.completions("import lib::sp\ngold = 1\nf = fun (amount) { let near = 1; ");
    assert_contains(
        &format!(" {} ", names.join(" ")),
        &[" sp ", " gold ", " amount ", " near ", " roll ", " func "],
    );
}

#[test]
fn hover_and_signature_help() {
    let mut editor = Editor::start();
    let hover = editor.at("hover", 1, 20).unwrap();
    assert_eq!(hover["contents"]["value"], "```catspeak\nheal(who)\n```\nHeals.");
    assert_eq!(hover["range"], range(1, 19, 23));
    assert_contains(&editor.at("hover", 2, 0).unwrap().to_string(), &["Runs each frame."]);
    editor.type_text("roll(6, ");
    let help = editor.at("signatureHelp", 0, 8).unwrap();
    assert_eq!(help["signatures"][0]["label"], "roll(sides, [count])");
    assert_eq!(help["signatures"][0]["parameters"][1]["label"], json!([12, 19]));
    assert_eq!(help["activeParameter"], 1);
}

#[test]
fn definitions_references_and_renaming_cross_imports() {
    let mut editor = Editor::start();
    let [main, spells, other] =
        ["main.meow", "lib/sp.meow", "lib/other.meow"].map(|it| editor.uri(it));
    let place = |uri: &str, range| json!({ "uri": uri, "range": range });
    assert_eq!(editor.at("definition", 1, 20), Ok(place(&spells, range(3, 0, 4))));
    assert_eq!(editor.at("definition", 0, 13), Ok(place(&spells, range(0, 0, 0))));
    assert_eq!(editor.at("definition", 1, 24), Ok(place(&main, range(1, 4, 5))));
    let places = [(&other, range(1, 2, 6)), (&spells, range(3, 0, 4)), (&main, range(1, 19, 23))];
    let references = places.clone().map(|(uri, range)| place(uri, range));
    assert_eq!(editor.at("references", 1, 20), Ok(json!(references)));
    let changes =
        places.map(|(uri, range)| (uri.clone(), json!([{ "range": range, "newText": "cure" }])));
    assert_eq!(editor.at("rename", 1, 20).unwrap()["changes"], Value::from_iter(changes));
    assert_contains(&editor.at("rename", 2, 25).unwrap_err(), &["belongs to the game"]);
}

#[test]
fn symbols_and_formatting() {
    let mut editor = Editor::start();
    assert_eq!(
        labels(&editor.at("documentSymbol", 0, 0).unwrap(), "name"),
        ["sp", "s", "on_update"]
    );
    let found = editor.ask("workspace/symbol", json!({ "query": "HEA" })).unwrap();
    assert_eq!(labels(&found, "name"), ["heal", "heal"]);
    editor.type_text("a=\"🙀\"");
    let edit = json!([{ "range": range(0, 0, 6), "newText": "a = \"🙀\"\n" }]);
    assert_eq!(editor.at("formatting", 0, 0), Ok(edit));
    editor.type_text("a=(");
    assert_eq!(editor.at("formatting", 0, 0), Ok(Value::Null));
}

#[test]
fn a_changed_api_file_is_read_again() {
    let mut editor = Editor::start();
    editor.folder.save("catspeak-api.ron", "(version: 3)");
    assert_contains(&editor.type_text("roll(1)").to_string(), &["never given a value"]);
    assert_contains(&editor.notice().to_string(), &["is of version 3"]);
    editor.folder.save("catspeak-api.ron", API);
    assert_eq!(editor.type_text("roll(1)"), json!([]));
}

#[test]
fn wrong_requests_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::start();
    assert_contains(&editor.ask("dance", json!({})).unwrap_err(), &["no method"]);
    assert_contains(&editor.ask("textDocument/hover", json!({})).unwrap_err(), &["missing field"]);
    editor.tell("textDocument/didChange", json!(7));
    assert_eq!(editor.at("hover", u32::MAX, u32::MAX), Ok(Value::Null));
    assert_eq!(editor.ask("shutdown", Value::Null), Ok(Value::Null));
    editor.tell("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn renaming_waits_for_a_broken_importer() {
    let mut editor = Editor::start();
    editor.folder.save("my mod/broken.meow", "import lib::sp\nprint(, sp::heal)");
    assert_contains(&editor.at("rename", 1, 20).unwrap_err(), &["broken.meow` has errors"]);
}

#[test]
fn a_mod_has_its_settings_its_dependencies_and_its_dialect() {
    let mut editor = Editor::start();
    let manifest =
        |id, rest| format!(r#"(id: "{id}", version: "1.0.0", main: "main.meow", {rest})"#);
    editor.folder.save("elsewhere/mod.ron", manifest("b", ""));
    editor.folder.save("elsewhere/main.meow", "burn = fun { }\nlight = fun { self.heat = 1 }");
    let rest = r#"depends: {"b": "1"}, settings: {"power": 1}"#;
    editor.folder.save("my mod/mod.ron", manifest("a", rest));
    assert_eq!(editor.type_text("print(settings.power)"), json!([]));
    assert_eq!(editor.completions("settings."), ["power"]);
    assert_eq!(editor.completions("import b\nb::"), ["burn", "light"]);
    assert_eq!(editor.completions("import b\nf = fun { self."), ["Health", "heat"]);
    assert_contains(&editor.type_text("import c").to_string(), &["cannot import `c`"]);
    editor.folder.save("my mod/mod.ron", manifest("a", r#"dialect: "2""#));
    assert_eq!(editor.type_text("print [1].[0]"), json!([]));
}

#[test]
fn an_editor_that_declares_nothing_gets_the_plainest_forms() {
    let mut editor = Editor::declaring(json!({ "general": 7 }));
    let hover = editor.at("hover", 1, 20).unwrap();
    assert_eq!(hover["contents"], json!({ "kind": "plaintext", "value": "heal(who)\nHeals." }));
    let symbols = editor.at("documentSymbol", 0, 0).unwrap();
    assert_eq!(symbols[0]["location"]["uri"], editor.uri("main.meow"));
    editor.type_text("roll(6, ");
    let signature = &editor.at("signatureHelp", 0, 8).unwrap()["signatures"][0];
    assert_eq!(signature["parameters"][1]["label"], "[count]");
    assert_eq!(signature["documentation"], "Throws dice.");
    for item in editor.at("completion", 0, 8).unwrap().as_array().unwrap() {
        assert!(
            item["kind"].as_u64().unwrap() <= 18 && !item["documentation"].is_object(),
            "{item}"
        );
    }
}

#[cfg(unix)]
#[test]
fn every_spelling_of_a_uri_names_the_file_and_comes_back_as_it_was() {
    let mut editor = Editor::start();
    editor.folder.save("[WIP] é|^#1/lib.meow", "x = 1");
    let root = editor.folder.path("").display().to_string();
    for start in ["file://", "file:", "file://localhost", "FILE://"] {
        for folder in ["[WIP]%20%C3%A9|^%231", "%5bWIP%5d%20%c3%a9%7c%5e%231", "./[WIP] é|^#1/"] {
            let uri = format!("{start}{root}{folder}/a.meow");
            let text = "import lib\nlet y = lib::x\nprint(y)";
            let document = json!({ "uri": uri, "languageId": "", "version": 1, "text": text });
            editor.tell("textDocument/didOpen", json!({ "textDocument": document }));
            assert_eq!(editor.notice(), json!({ "uri": uri, "diagnostics": [] }));
            let at = |character| {
                let position = json!({ "line": 1, "character": character });
                json!({ "textDocument": { "uri": uri }, "position": position, "newName": "z" })
            };
            let found = editor.ask("textDocument/definition", at(13)).unwrap();
            assert!(found["uri"].as_str().unwrap().ends_with("%231/lib.meow"), "{uri}: {found}");
            assert!(editor.ask("textDocument/rename", at(4)).unwrap()["changes"][&uri].is_array());
        }
    }
}

#[test]
fn no_malformed_message_ends_the_server() {
    let framed =
        |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    let half_pair = br#"{"method": "textDocument/didOpen", "params": {"textDocument":
        {"uri": "untitled:[1] a", "languageId": "", "version": 1, "text": "print(\"\ud83d\\\\ud83d\", no)"}}}"#;
    let input = [
        framed(br#"{"id": 1, "method": "initialize"}"#),
        framed(b"{ oops"),
        framed(b"\xff"),
        framed("[".repeat(10_000).as_bytes()),
        framed(b"[]"),
        framed(br#"{"id": 7, "method": 7}"#),
        framed(br#"{"id": 7, "result": null}"#),
        b"Content-Length: many\r\n\r\n{}".to_vec(),
        b"Content-Length: 99999999999999\r\n\r\n{}".to_vec(),
        b"no header at all\n\n".to_vec(),
        b"content-length: 1\n\n{ the rest }".to_vec(),
        framed(half_pair),
        framed(br#"{"id": 12345678901, "method": "shutdown"}"#),
    ];
    let folder = Folder::with(&[]);
    let (mut server, mut out) = (folder.spawn("lsp"), String::new());
    server.stdin.take().unwrap().write_all(&input.concat()).unwrap();
    server.stdout.take().unwrap().read_to_string(&mut out).unwrap();
    assert!(server.wait().unwrap().success());
    let bodies = out.split("Content-Length").skip(1).map(|it| it.split_once("\r\n\r\n").unwrap().1);
    let replies: Vec<Value> = bodies.map(|body| serde_json::from_str(body).unwrap()).collect();
    let codes = Vec::from_iter(replies.iter().filter_map(|it| it["error"]["code"].as_i64()));
    assert_eq!(codes, [-32700, -32700, -32700, -32600, -32600, -32700]);
    let [.., notice, last] = &replies[..] else { panic!("{out}") };
    assert_eq!(notice["params"]["uri"], "untitled:[1] a");
    assert_eq!(notice["params"]["diagnostics"][0]["range"], range(0, 18, 20));
    assert_eq!(last["id"], 12_345_678_901_u64);
}
