//! What an editor says that it can do.

use super::text::Encoding;
use serde_json::Value;

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub encoding: Encoding,
    pub shows_markdown: bool,
    pub nests_symbols: bool,
}

impl Client {
    /// Reads only what is needed, so that an oddity elsewhere among the capabilities does no harm.
    pub fn new(capabilities: &Value) -> Self {
        let names = |path: &str| {
            let list = capabilities.pointer(path).and_then(Value::as_array);
            list.into_iter().flatten().filter_map(Value::as_str)
        };
        let nesting = "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport";
        Self {
            encoding: names("/general/positionEncodings")
                .find_map(Encoding::named)
                .unwrap_or_default(),
            shows_markdown: names("/textDocument/hover/contentFormat").any(|it| it == "markdown"),
            nests_symbols: capabilities.pointer(nesting) == Some(&Value::Bool(true)),
        }
    }
}
