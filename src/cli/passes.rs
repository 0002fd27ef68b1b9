//! The flags that look into the optimiser.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use janus_lower::{Pass, Pipeline, View};

/// The identifiers of these flags.
pub const IDS: [&str; 4] = ["skip_pass", "verify_ssa", "dump_after", "dump_function"];

const HEADING: &str = "Finding a fault of the optimiser";

#[derive(Args, Clone)]
pub struct PassFlags {
    /// Leave these passes out
    #[arg(long, value_name = "PASSES", value_delimiter = ',', help_heading = HEADING)]
    #[arg(value_parser = pass_parser())]
    skip_pass: Vec<Pass>,
    /// Check the SSA form after every pass
    #[arg(long, help_heading = HEADING)]
    verify_ssa: bool,
    /// As --dump ssa, but only after these passes, which are named as for --skip-pass
    #[arg(long, value_name = "PASSES", value_delimiter = ',', help_heading = HEADING)]
    #[arg(value_parser = pass_parser(), hide_possible_values = true)]
    dump_after: Vec<Pass>,
    /// As --dump ssa, but only the functions with these names after their %, the library's too
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = HEADING)]
    dump_function: Vec<String>,
}

fn pass_parser() -> impl TypedValueParser<Value = Pass> {
    let values = Pass::ALL.iter().map(|pass| PossibleValue::new(pass.name()).help(pass.summary()));
    PossibleValuesParser::new(values).map(|name| Pass::named(&name).expect("it is a pass's name"))
}

impl PassFlags {
    pub fn pipeline(&self) -> Pipeline {
        let mut pipeline = Pipeline::default();
        pipeline.verifies = self.verify_ssa;
        for &pass in &self.skip_pass {
            pipeline.skip(pass);
        }
        pipeline
    }

    /// Whether a flag chooses a part of the SSA form, and so asks for it to be shown.
    pub fn choose_a_view(&self) -> bool {
        !self.dump_after.is_empty() || !self.dump_function.is_empty()
    }

    pub fn view(&self) -> View {
        let mut view = View::default();
        view.after.clone_from(&self.dump_after);
        view.functions.clone_from(&self.dump_function);
        view
    }

    pub fn show_nothing(&mut self) {
        self.dump_after.clear();
        self.dump_function.clear();
    }

    /// The flags that give another `janusc` the same pipeline.
    pub fn flags(&self) -> Vec<String> {
        let mut flags: Vec<String> =
            self.skip_pass.iter().map(|pass| format!("--skip-pass={}", pass.name())).collect();
        if self.verify_ssa {
            flags.push("--verify-ssa".into());
        }
        flags
    }
}
