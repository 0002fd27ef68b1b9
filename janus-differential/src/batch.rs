//! Holds targets against the interpreter for a range of seeds.

use crate::pack::Generated;
use crate::trial::Outcome;
use crate::{Bench, Contender, Kind, draft, shrink};
use anyhow::{Result, ensure};
use std::fmt;
use std::ops::Range;

/// What to try.
pub struct Batch<'a> {
    /// The language.
    pub kind: Kind,
    /// The targets and levels.
    pub contenders: &'a [Contender],
    /// The most programs in one source.
    pub pack: usize,
}

/// What came of it.
#[derive(Default)]
pub struct Tally {
    /// The programs that end in a run-time error, as they should.
    pub faulting: u64,
    /// The disagreements.
    pub failures: Vec<Failure>,
}

/// A disagreement with the interpreter.
pub struct Failure {
    /// The language.
    pub kind: Kind,
    /// One seed, unless it takes the whole pack to show it.
    pub seeds: Vec<u64>,
    /// Who disagrees.
    pub contender: Contender,
    departure: String,
    draft: String,
}

impl Batch<'_> {
    /// An error is a fault of the generator or of the bench, not of a target.
    pub fn run(&self, bench: &Bench, seeds: Range<u64>) -> Result<Tally> {
        let mut tally = Tally::default();
        let mut programs = Vec::new();
        for seed in seeds {
            let outcome = bench.interpret(self.kind, &self.kind.program(seed))?;
            let errors = String::from_utf8_lossy(&outcome.errors);
            ensure!(
                outcome.has_run(),
                "{} seed {seed} does not run on the interpreter:\n{errors}",
                self.kind.name()
            );
            tally.faulting += u64::from(outcome.status != Some(0));
            let program = (self.kind.generate(seed), outcome);
            if program.1.is_long(self.pack) {
                self.try_pack(bench, &[&program], &mut tally)?;
            } else {
                programs.push(program);
            }
        }
        for recovers in [false, true] {
            let alike = programs.iter().filter(|program| program.0.recovers == recovers);
            // A run-time error ends the run, so a pack has room for one, at its end.
            let (mut sound, mut faulting): (Vec<_>, Vec<_>) =
                alike.partition(|program| program.1.status == Some(0));
            while let Some(last) = faulting.pop() {
                let share = sound.len().div_ceil(faulting.len() + 1).min(self.pack - 1);
                let members: Vec<_> = sound.drain(..share).chain([last]).collect();
                self.try_pack(bench, &members, &mut tally)?;
            }
            for members in sound.chunks(self.pack) {
                self.try_pack(bench, members, &mut tally)?;
            }
        }
        Ok(tally)
    }

    fn try_pack(
        &self,
        bench: &Bench,
        members: &[&(Generated, Outcome)],
        tally: &mut Tally,
    ) -> Result<()> {
        let programs: Vec<Generated> = members.iter().map(|member| member.0.clone()).collect();
        let seeds: Vec<u64> = programs.iter().map(|program| program.seed).collect();
        let expected = bench.interpret(self.kind, &draft::text(&self.kind.pack(&programs)))?;
        let visible = |byte: &&u8| !byte.is_ascii_whitespace();
        let apart = members.iter().flat_map(|member| &member.1.output).filter(visible);
        ensure!(
            expected.has_run() && apart.eq(expected.output.iter().filter(visible)),
            "{} seeds {seeds:?} do not do together what they do apart",
            self.kind.name()
        );
        for contender in self.contenders {
            let Some(whole) = self.contest(bench, &programs, &expected, contender)? else {
                continue;
            };
            let mut alone = None;
            for (program, expected) in members.iter().filter(|_| members.len() > 1) {
                alone = self.contest(bench, std::slice::from_ref(program), expected, contender)?;
                if alone.is_some() {
                    break;
                }
            }
            tally.failures.push(alone.unwrap_or(whole));
        }
        Ok(())
    }

    fn contest(
        &self,
        bench: &Bench,
        programs: &[Generated],
        expected: &Outcome,
        contender: &Contender,
    ) -> Result<Option<Failure>> {
        let draft = self.kind.pack(programs);
        let found = bench.run(self.kind, &draft::text(&draft), contender)?;
        Ok((found != *expected).then(|| Failure {
            kind: self.kind,
            seeds: programs.iter().map(|program| program.seed).collect(),
            contender: contender.clone(),
            departure: found.departure(expected),
            draft,
        }))
    }
}

impl Failure {
    /// The program.
    pub fn source(&self) -> String {
        draft::text(&self.draft)
    }

    /// Leaves out as much of the program as the disagreement allows.
    pub fn shrink(&mut self, bench: &Bench) -> Result<()> {
        let has_run = bench.run(self.kind, &self.source(), &self.contender)?.has_run();
        self.draft = shrink::shrink(std::mem::take(&mut self.draft), |source| {
            let expected = bench.interpret(self.kind, source)?;
            if !expected.has_run() {
                return Ok(false);
            }
            let found = bench.run(self.kind, source, &self.contender)?;
            // A wrong result must not turn into a crash, which may be another fault.
            let fails = found != expected && found.has_run() == has_run;
            if fails {
                self.departure = found.departure(&expected);
            }
            Ok(fails)
        })?;
        Ok(())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seeds: Vec<String> = self.seeds.iter().map(u64::to_string).collect();
        write!(
            out,
            "{} seed {} with {}: {}",
            self.kind.name(),
            seeds.join("+"),
            self.contender.flags(self.kind),
            self.departure
        )
    }
}
