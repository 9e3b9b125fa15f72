//! `north lsp` over its real protocol, and the files that colour North in editors.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::folder::Folder;

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    folder: Folder,
}

impl Editor {
    fn open(name: &str) -> Self {
        let folder = Folder::with(&[
            ("a b/part.nth", "\\ Adds one.\n.func bump 1+ .endf"),
            ("a b/bad.nth", "oops"),
        ]);
        let mut server = folder
            .command("north lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let uri = format!("file://{}a%20b/{name}", folder.path("").display());
        let mut editor = Self { server, replies, uri, folder };
        assert_eq!(
            editor.request("initialize", json!({ "rootUri": editor.uri.replace(name, "") }))["result"]
                ["capabilities"]["hoverProvider"],
            true
        );
        let document = json!({ "textDocument": { "uri": editor.uri, "text": "" } });
        editor.exchange(Notification::new("textDocument/didOpen".into(), document).into());
        editor
    }

    fn exchange(&mut self, message: Message) -> Value {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
        serde_json::to_value(Message::read(&mut self.replies).unwrap().unwrap()).unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.exchange(Request::new(1.into(), method.into(), params).into())
    }

    /// Gives the diagnostics.
    fn write(&mut self, text: &str) -> Value {
        let change =
            json!({ "textDocument": { "uri": self.uri }, "contentChanges": [{ "text": text }] });
        self.exchange(Notification::new("textDocument/didChange".into(), change).into())["params"]["diagnostics"].take()
    }

    /// Opens another document, and gives the first of the errors that so many documents then have.
    fn show(&mut self, name: &str, text: &str, documents: usize) -> Vec<(String, Value)> {
        let document =
            json!({ "textDocument": { "uri": self.uri.replace("p.nth", name), "text": text } });
        let opening = Message::from(Notification::new("textDocument/didOpen".into(), document));
        opening.write(self.server.stdin.as_mut().unwrap()).unwrap();
        let published = |_| {
            let message = serde_json::to_value(Message::read(&mut self.replies).unwrap()).unwrap();
            let name = message["params"]["uri"].as_str().unwrap().rsplit('/').next().unwrap();
            (name.into(), message["params"]["diagnostics"][0]["message"].clone())
        };
        (0..documents).map(published).collect()
    }

    fn rename(&mut self, line: u32, character: u32, name: &str) -> Value {
        let position = json!({ "line": line, "character": character });
        self.request(
            "textDocument/rename",
            json!({ "textDocument": { "uri": self.uri }, "position": position, "newName": name }),
        )
    }

    fn ask(&mut self, question: &str, line: u32, character: u32) -> Value {
        let place = json!({ "textDocument": { "uri": self.uri }, "position": { "line": line, "character": character } });
        self.request(&format!("textDocument/{question}"), place)["result"].take()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().unwrap();
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn diagnostics_follow_the_text_and_count_columns_in_utf16() {
    let mut editor = Editor::open("p.nth");
    let found = editor.write("1\r\n\"😀\" dupp");
    assert_eq!(found[0]["range"], range(1, 5, 9));
    assert_eq!(found[0]["message"], "unknown word `dupp`\ndid you mean `dup`?");
    assert_eq!(editor.write(".include \"bad.nth\"")[0]["range"], range(0, 9, 18));
    assert_eq!(editor.write("1 +")[0]["range"], range(0, 2, 3));
    assert_eq!(editor.write("1 dup +"), json!([]));
    assert_eq!(Editor::open("p.sko").write("1 +")[0]["range"], range(0, 2, 3));
}

#[test]
fn definitions_hover_and_completion() {
    let mut editor = Editor::open("p.nth");
    editor.write(".include \"part.nth\" .include \"heap.nth\"\n.func f { n } n .endf .var n u8 1\nn 2 bump malloc swap");
    assert_eq!(editor.ask("definition", 1, 14)["range"], range(1, 10, 11));
    assert_eq!(editor.ask("definition", 2, 0)["range"], range(1, 27, 28));
    assert_eq!(editor.ask("definition", 2, 5)["uri"], editor.uri.replace("p.nth", "part.nth"));
    let library = editor.ask("definition", 2, 10);
    let source =
        std::fs::read_to_string(&library["uri"].as_str().unwrap()["file://".len()..]).unwrap();
    assert!(source.contains(".func malloc"));

    let mut hover = |column| editor.ask("hover", 2, column)["contents"]["value"].take();
    assert_eq!(hover(5), "bump ( any -- any )\n\nAdds one.\n\nThe stack here: ptr int");
    assert_eq!(hover(17), "swap ( a b -- b a )\n\nThe stack here: ptr ptr");
    assert!(hover(10).as_str().unwrap().starts_with("malloc ( int -- ptr )"));

    editor.write(".include \"heap.nth\" if heap.c");
    let items = editor.ask("completion", 0, 29);
    let labels: Vec<_> = items.as_array().unwrap().iter().map(|item| &item["label"]).collect();
    assert_eq!(labels, ["heap.capacity", "heap.copy"]);
    assert_eq!(items[0]["textEdit"]["range"], range(0, 23, 29));
}

#[test]
fn a_name_with_a_suffix_leads_to_its_variable_or_field() {
    let mut editor = Editor::open("p.nth");
    editor.write("\\ Heights.\n.var v f32 4 .struct S x i8 1 .ends\n1 v[]@ v S.x@ 1.5");
    assert_eq!(editor.ask("definition", 2, 3)["range"], range(1, 5, 6));
    assert_eq!(editor.ask("definition", 2, 10)["range"], range(1, 23, 24));
    let mut hover = |column| editor.ask("hover", 2, column)["contents"]["value"].take();
    assert_eq!(hover(3), "v[]@ ( int -- float ) loads one f32\n\nHeights.\n\nThe stack here: int");
    assert_eq!(hover(15), "1.5 ( -- float )\n\nThe stack here: float any");
}

#[test]
fn odd_questions_get_answers_and_the_server_ends_in_order() {
    let mut editor = Editor::open("p.nth");
    assert_eq!(editor.ask("hover", u32::MAX, 9), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!(7))["result"], Value::Null);
    assert_eq!(editor.request("unknown", json!({}))["error"]["code"], -32601);
    editor.request("shutdown", Value::Null);
    Message::from(Notification::new("exit".into(), ()))
        .write(editor.server.stdin.as_mut().unwrap())
        .unwrap();
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn both_grammars_know_every_built_in_word() {
    let vim = include_str!("../../editors/vim/syntax/north.vim");
    let textmate: Value =
        serde_json::from_str(include_str!("../../editors/textmate/north.tmLanguage.json")).unwrap();
    let patterns =
        textmate["patterns"].as_array().unwrap().iter().filter_map(|rule| rule["match"].as_str());
    let textmate = patterns.collect::<String>().replace('\\', "");

    let words = Editor::open("p.nth").ask("completion", 0, 0);
    let words: Vec<_> =
        words.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
    assert!(words.contains(&"dup"));
    for word in words.into_iter().filter(|&word| word != "OS_LINUX") {
        assert!(vim.split_whitespace().any(|known| known == word), "Vim lacks {word}");
        assert!(
            textmate.split(['|', '(', ')']).any(|known| known == word),
            "TextMate lacks {word}"
        );
    }
}

#[test]
fn open_documents_count_whether_saved_or_not() {
    let mut editor = Editor::open("p.nth");
    assert_ne!(editor.write(".const N 1 .endc .include \"new.nth\" two ."), json!([]));
    let clean = ["new.nth", "p.nth"].map(|name| (name.to_owned(), Value::Null));
    assert_eq!(editor.show("new.nth", ".include \"new.nth\" .func two N 1+ .endf", 2), clean);
    assert!(editor.show("new.nth", "", 2)[1].1.as_str().unwrap().starts_with("unknown word `two`"));
    assert_eq!(editor.show("lib.4c", ":one { 1 }", 1)[0].1, Value::Null);
}

#[test]
fn references_and_renaming_reach_into_words_and_other_files() {
    let mut editor = Editor::open("p.nth");
    editor.folder.write("a b/user.nth", ".include \"part.nth\" 1 bump .");
    editor.write(".include \"part.nth\" .struct S x i8 1 .ends .var v S 1\nv S.x@ &bump call S.size + .\n.func f { v } v .endf");
    let ranges = |list: &Value| {
        Vec::from_iter(list.as_array().unwrap().iter().map(|it| it["range"].clone()))
    };
    assert_eq!(ranges(&editor.ask("references", 1, 0)), [range(1, 0, 1)]);
    let uri = editor.uri.clone();
    let mut edits = |line, column| editor.rename(line, column, "new")["result"]["changes"].take();
    assert_eq!(ranges(&edits(1, 3)[&uri]), [range(0, 30, 31), range(1, 4, 5)]);
    assert_eq!(
        ranges(&edits(0, 28)[&uri]),
        [range(0, 28, 29), range(0, 50, 51), range(1, 2, 3), range(1, 18, 19)]
    );
    let changes = edits(1, 9);
    assert_eq!(ranges(&changes[&uri]), [range(1, 8, 12)]);
    assert_eq!(ranges(&changes[uri.replace("p.nth", "user.nth")]), [range(0, 22, 26)]);
    assert_eq!(ranges(&changes[uri.replace("p.nth", "part.nth")]), [range(1, 6, 10)]);
    for taken in ["v", "dup", "two words"] {
        assert_eq!(editor.rename(1, 9, taken)["error"]["code"], -32803, "{taken}");
    }
}

#[test]
fn symbols_and_formatting() {
    let mut editor = Editor::open("p.nth");
    editor.write(".var v u8 1\r\n.func f { n }\r\nn .endf");
    let symbols = editor.ask("documentSymbol", 0, 0);
    let names: Vec<_> =
        symbols.as_array().unwrap().iter().map(|it| (&it["name"], &it["kind"])).collect();
    assert_eq!(names, [(&json!("v"), &json!(13)), (&json!("f"), &json!(12))]);
    assert_eq!(
        editor.ask("formatting", 0, 0)[0]["newText"],
        ".var v u8 1\r\n.func f { n }\r\n  n .endf\r\n"
    );
}

#[test]
fn any_message_is_survived_and_the_lifecycle_holds() {
    let request = |method: &str| format!(r#"{{"id":1,"method":"{method}"}}"#).into_bytes();
    let opening = br#"{"method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:1","text":"( \ud83d \\ud83d ) oops"}}}"#;
    let exchanges: [(&[u8], &str); 9] = [
        (&request("shutdown"), "-32002"),
        (&request("initialize"), "capabilities"),
        (&request("initialize"), "-32600"),
        (b"{\"id\":\xFF", "-32700"),
        (b"[7]", "-32600"),
        (opening, r#""start":{"character":13,"line":0}"#),
        (&b"[".repeat(9999), "-32700"),
        (&request("shutdown"), r#""result":null"#),
        (&request("textDocument/hover"), "-32600"),
    ];
    let folder = Folder::with(&[]);
    let mut input = std::fs::File::create(folder.path("input")).unwrap();
    for (body, _) in exchanges {
        write!(input, "noise\r\n\r\ncontent-length: {}\r\nContent-Type: any\r\n\r\n", body.len())
            .unwrap();
        input.write_all(body).unwrap();
    }
    let input = std::fs::File::open(folder.path("input")).unwrap();
    let output = folder.command("north lsp").stdin(input).output().unwrap();
    let replies = String::from_utf8(output.stdout).unwrap();
    let replies: Vec<_> = replies.split("Content-Length").skip(1).collect();
    assert!(output.status.success() && replies.len() == exchanges.len(), "{replies:?}");
    for (reply, (_, expected)) in replies.iter().zip(exchanges) {
        assert!(reply.contains(expected), "{reply}");
    }
}
