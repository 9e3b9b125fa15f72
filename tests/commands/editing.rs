//! `north lsp` over its real protocol, and the files that colour North in editors.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::folder::Folder;

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    _folder: Folder,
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
        let mut editor = Self { server, replies, uri, _folder: folder };
        assert_eq!(
            editor.request("initialize", json!({}))["result"]["capabilities"]["hoverProvider"],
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
