//! An editor's side of the protocol. A place is written as a part of the text with `‸` in it.

use crate::shell::Shell;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// A server that is silent for so long has hung.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub shell: Shell,
    server: Child,
    inbox: Receiver<Value>,
    texts: HashMap<String, String>,
    /// The latest, by their files' names.
    published: HashMap<String, Vec<Value>>,
    pub log: Vec<String>,
}

fn read_message(input: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    input.read_line(&mut header).ok()?;
    input.read_line(&mut String::new()).ok()?;
    let mut content = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    input.read_exact(&mut content).ok()?;
    serde_json::from_slice(&content).ok()
}

pub fn framed(content: impl AsRef<[u8]>) -> Vec<u8> {
    let content = content.as_ref();
    [format!("Content-Length: {}\r\n\r\n", content.len()).as_bytes(), content].concat()
}

fn file_name(uri: &Value) -> String {
    uri.as_str().unwrap().rsplit('/').next().unwrap().to_owned()
}

/// The byte offset of a position in UTF-16.
fn offset(text: &str, position: &Value) -> usize {
    let number = |key: &str| position[key].as_u64().unwrap() as usize;
    let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(number("character")).collect();
    start + String::from_utf16(&units).unwrap().len()
}

impl Editor {
    pub fn unready(flags: &[&str]) -> Self {
        let mut server = Command::new(env!("CARGO_BIN_EXE_janusc"))
            .arg("lsp")
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, inbox) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let (texts, published) = (HashMap::new(), HashMap::new());
        Self { shell: Shell::new(), server, inbox, texts, published, log: Vec::new() }
    }

    pub fn with_flags(flags: &[&str]) -> Self {
        let mut editor = Self::unready(flags);
        let wishes = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
        editor.result("initialize", json!({ "capabilities": { "textDocument": wishes } }));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn with(name: &str, text: &str) -> Self {
        let mut editor = Self::with_flags(&[]);
        editor.open(name, text);
        editor
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&framed(
            json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string(),
        ));
    }

    /// The next message, of which a notification is also noted.
    pub fn receive(&mut self) -> Value {
        let message = self.inbox.recv_timeout(PATIENCE).expect("the server should answer");
        let params = &message["params"];
        if message["method"] == "window/logMessage" {
            self.log.push(params["message"].as_str().unwrap().into());
        } else if let Some(diagnostics) = params["diagnostics"].as_array() {
            self.published.insert(file_name(&params["uri"]), diagnostics.clone());
        }
        message
    }

    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|it| it.get("id").is_some()).unwrap()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        self.send(&framed(request.to_string()));
        self.response()
    }

    #[track_caller]
    pub fn result(&mut self, method: &str, params: Value) -> Value {
        let response = self.request(method, params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// Returns when all that has been sent has been dealt with.
    pub fn catch_up(&mut self) {
        assert_eq!(self.request("$/nothing", Value::Null)["error"]["code"], -32601);
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }

    pub fn document(&self, name: &str) -> Value {
        let path = self.shell.path("").canonicalize().unwrap().join(name);
        json!({ "uri": format!("file://{}", path.display()).replace(' ', "%20") })
    }

    /// Writes a file on the disk, without opening it.
    pub fn write(&mut self, name: &str, text: &str) {
        self.shell.write(name, text);
        self.texts.insert(name.into(), text.into());
    }

    pub fn open_as(&mut self, name: &str, language: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let uri = &self.document(name)["uri"];
        let item = json!({ "uri": uri, "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.open_as(name, "", text);
    }

    pub fn change_by(&mut self, name: &str, changes: Value) {
        let document = json!({ "uri": self.document(name)["uri"], "version": 2 });
        let params = json!({ "textDocument": document, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
    }

    pub fn change(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        self.change_by(name, json!([{ "text": text }]));
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.catch_up();
        self.published.get(name).cloned().unwrap_or_default()
    }

    /// Each with the text that it marks.
    pub fn messages(&mut self, name: &str) -> Vec<String> {
        let shown = |it: Value, editor: &Self| {
            let message = it["message"].as_str().unwrap().lines().next().unwrap();
            format!("{}: {message}", editor.marked(name, &it["range"]))
        };
        self.diagnostics(name).into_iter().map(|it| shown(it, self)).collect()
    }

    fn marked(&self, name: &str, range: &Value) -> &str {
        let text = &self.texts[name];
        &text[offset(text, &range["start"])..offset(text, &range["end"])]
    }

    #[track_caller]
    pub fn place(&self, name: &str, place: &str) -> Value {
        let text = &self.texts[name];
        let start = text.find(&place.replace('‸', "")).expect("the text should have the place");
        let before = &text[..start + place.find('‸').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        json!({ "textDocument": self.document(name), "position": position })
    }

    #[track_caller]
    pub fn hover(&mut self, name: &str, place: &str) -> String {
        let hover = self.result("textDocument/hover", self.place(name, place));
        hover["contents"]["value"].as_str().unwrap_or_default().into()
    }

    /// As `file:line text`, with lines from 1.
    fn locations(&self, found: &Value) -> Vec<String> {
        let shown = |location: &Value| {
            let (name, range) = (file_name(&location["uri"]), &location["range"]);
            let line = range["start"]["line"].as_u64().unwrap() + 1;
            format!("{name}:{line} {}", self.marked(&name, range))
        };
        found.as_array().into_iter().flatten().map(shown).collect()
    }

    #[track_caller]
    pub fn definition(&mut self, name: &str, place: &str) -> Vec<String> {
        let found = self.result("textDocument/definition", self.place(name, place));
        self.locations(&found)
    }

    #[track_caller]
    pub fn references(&mut self, name: &str, place: &str) -> Vec<String> {
        let mut params = self.place(name, place);
        params["context"] = json!({ "includeDeclaration": true });
        let found = self.result("textDocument/references", params);
        self.locations(&found)
    }

    #[track_caller]
    pub fn completions(&mut self, name: &str, place: &str) -> Vec<String> {
        let items = self.result("textDocument/completion", self.place(name, place));
        items.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().into()).collect()
    }

    /// Such as `p(x y) q`.
    pub fn outline(&mut self, name: &str) -> String {
        fn shown(symbols: &Value) -> String {
            let each = symbols.as_array().into_iter().flatten().map(|symbol| {
                let (name, inner) = (symbol["name"].as_str().unwrap(), shown(&symbol["children"]));
                if inner.is_empty() { name.into() } else { format!("{name}({inner})") }
            });
            each.collect::<Vec<String>>().join(" ")
        }
        let params = json!({ "textDocument": self.document(name) });
        shown(&self.result("textDocument/documentSymbol", params))
    }

    /// The new texts of the files that would change, or the reason for a refusal.
    #[track_caller]
    pub fn rename(
        &mut self,
        name: &str,
        place: &str,
        new: &str,
    ) -> Result<HashMap<String, String>, String> {
        let mut params = self.place(name, place);
        params["newName"] = new.into();
        let response = self.request("textDocument/rename", params);
        if let Some(message) = response["error"]["message"].as_str() {
            return Err(message.into());
        }
        let mut texts = HashMap::new();
        for (uri, edits) in response["result"]["changes"].as_object().unwrap() {
            let name = file_name(&uri.as_str().into());
            let mut text = self.texts[&name].clone();
            for edit in edits.as_array().unwrap().iter().rev() {
                let [start, end] = ["start", "end"].map(|it| offset(&text, &edit["range"][it]));
                text.replace_range(start..end, edit["newText"].as_str().unwrap());
            }
            texts.insert(name, text);
        }
        Ok(texts)
    }

    #[track_caller]
    pub fn renamed(&mut self, name: &str, place: &str, new: &str) -> String {
        self.rename(name, place, new).unwrap().remove(name).unwrap()
    }

    #[track_caller]
    pub fn refuses(&mut self, name: &str, place: &str, new: &str, reason: &str) {
        let refusal = self.rename(name, place, new).unwrap_err();
        assert!(refusal.contains(reason), "{new}: {refusal}");
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
