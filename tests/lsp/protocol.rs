//! The server's life, and messages that it cannot use.

use crate::editor::{Editor, framed};
use serde_json::{Value, json};

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALISED: i32 = -32002;

const FILE: &str = "p.alw";
const PROGRAM: &str = "begin % ¬😀 % integer i; i := 1 end.";

#[test]
fn requests_are_served_between_initialize_and_shutdown() {
    let mut editor = Editor::unready(&[]);
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], NOT_INITIALISED);
    assert_eq!(editor.result("initialize", json!({}))["serverInfo"]["name"], "janusc");
    assert_eq!(editor.request("initialize", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(editor.result("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::with_flags(&[]).exit(), Some(1));
}

#[test]
fn an_unreadable_message_gets_one_error_and_the_server_goes_on() {
    let mut editor = Editor::with(FILE, PROGRAM);
    let cases: [(&[u8], i32); 13] = [
        (&framed("{\"id\": 1, "), PARSE_ERROR),
        (&framed(""), PARSE_ERROR),
        (&framed(b"\"\xff\""), PARSE_ERROR),
        (&framed("[".repeat(100_000)), PARSE_ERROR),
        (b"Content-Type: text\r\n\r\n{}", PARSE_ERROR),
        (b"Content-Length: many\r\n\r\n{}", PARSE_ERROR),
        (b"Content-Length: -2\r\n\r\n{}", PARSE_ERROR),
        (b"Content-Length: 99999999999999999999999\r\n\r\n{}", PARSE_ERROR),
        (b"Content-Length: 3\r\n\r\n{\"id\": 1}", PARSE_ERROR),
        (b"\xfe\xffno header\r\n\r\n", PARSE_ERROR),
        (&framed("[1]"), INVALID_REQUEST),
        (&framed("{\"id\": 7}"), INVALID_REQUEST),
        (&framed("{\"id\": 1.5, \"method\": \"shutdown\"}"), INVALID_REQUEST),
    ];
    for (bytes, code) in cases {
        editor.send(bytes);
        assert_eq!(editor.response()["error"]["code"], code, "{}", bytes.escape_ascii());
        assert_eq!(editor.hover(FILE, "‸i :="), "integer i\nvariable");
    }
}

#[test]
fn a_length_that_is_too_great_does_not_cost_the_next_message() {
    let mut editor = Editor::with_flags(&[]);
    editor.send(b"Content-Length: 30\r\n\r\n{}");
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], PARSE_ERROR);
    assert_eq!(editor.response(), json!({ "jsonrpc": "2.0", "id": 1, "result": null }));
}

#[test]
fn wrong_parameters_get_an_error() {
    let mut editor = Editor::with(FILE, PROGRAM);
    let at = |name: &str, line: i64| json!({ "textDocument": editor.document(name), "position": { "line": line, "character": 9999 } });
    let line_end = at(FILE, 0);
    for params in [json!(null), at("closed.alw", 0), at(FILE, 1), at(FILE, -1)] {
        for method in ["hover", "definition", "completion", "prepareRename"] {
            let response = editor.request(&format!("textDocument/{method}"), params.clone());
            assert_eq!(response["error"]["code"], INVALID_PARAMS, "{method} {params}");
        }
    }
    assert_eq!(editor.result("textDocument/hover", line_end), Value::Null);

    editor.notify("textDocument/didOpen", json!({ "textDocument": 3 }));
    editor.change("closed.alw", "");
    editor.notify("$/cancelRequest", json!({ "id": 1 }));
    editor.catch_up();
    assert!(matches!(&editor.log[..], [_, closed] if closed.contains("closed.alw is not open")));
}

#[test]
fn positions_are_counted_as_the_editor_prefers() {
    for (offered, chosen, column) in
        [("utf-8", "utf-8", 25), ("utf-32", "utf-32", 21), ("utf-7", "utf-16", 22)]
    {
        let mut editor = Editor::unready(&[]);
        let capabilities = json!({ "general": { "positionEncodings": [offered] } });
        let answer = editor.result("initialize", json!({ "capabilities": capabilities }));
        assert_eq!(answer["capabilities"]["positionEncoding"], chosen);
        editor.open(FILE, PROGRAM);
        let position = json!({ "line": 0, "character": column });
        let params = json!({ "textDocument": editor.document(FILE), "position": position });
        assert_eq!(editor.result("textDocument/hover", params)["range"]["start"], position);
    }
}
