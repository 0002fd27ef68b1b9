//! The command itself: its statuses, messages, files and limits.

mod checks;
mod clock;
mod compare;
mod debugging;
mod diagnostics;
mod files;
mod fortran;
mod fortran77;
mod limits;
mod page;
mod passes;
#[path = "../shell/mod.rs"]
mod shell;
mod terminal;
mod tools;
mod usage;

use shell::{Done, Shell};

const TARGETS: [&str; 5] = ["interp", "native", "fortran", "s360", "vax"];
const FILTERS: [&str; 5] =
    ["algolw-front", "fortran-front", "janus-to-fortran", "janus-to-s360", "janus-to-vax"];

/// A folder with `answer.alw`, which writes 42, and `endless.alw`, which writes for ever.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.write("answer.alw", "begin\n  write(6 * 7)\nend.\n");
    shell.write("endless.alw", "begin while true do write(\"again\") end.\n");
    shell
}

impl Done {
    /// Gives the output of a command that has succeeded without a word on the error stream.
    #[track_caller]
    fn succeeds(self) -> String {
        assert!(self.status == 0 && self.errors.is_empty(), "{self:#?}");
        self.output
    }

    #[track_caller]
    fn fails(self, status: i32, message: &str) -> Self {
        assert!(self.status == status && self.errors.contains(message), "{self:#?}");
        self
    }

    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

impl Shell {
    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    fn has_no_leftovers(&self) {
        assert_eq!(self.run("ls -A tmp").succeeds(), "");
    }
}
