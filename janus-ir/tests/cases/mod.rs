//! Reads a `refusals.txt`, here and in `algolw-front`.

/// Holds each case of a table against the messages that are indented under it.
pub fn check(table: &str, messages: impl Fn(&str) -> Vec<String>) {
    let mut lines =
        table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).peekable();
    let mut wrong = String::new();
    while let Some(case) = lines.next() {
        let expected = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(' ')));
        let expected: Vec<&str> = expected.map(str::trim).collect();
        let found = messages(case);
        if expected.is_empty() || found != expected {
            wrong += &format!("{case}\n    {}\n", found.join("\n    "));
        }
    }
    assert!(wrong.is_empty(), "these cases give other messages than the table has:\n{wrong}");
}
