//! A campaign of differential tests, which can be interrupted and taken up again.

use anyhow::{Context, Result};
use clap::Parser;
use janus_differential::{Batch, Bench, Contender, Failure, GFORTRAN, Kind, TARGETS};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The seeds that are packed together, and noted in the journal at once.
const STRETCH: u64 = 100;

/// Generate programs, and check that every target does what the interpreter does
#[derive(Parser)]
struct Campaign {
    /// One seed, or FIRST..END without END itself
    #[arg(value_parser = parse_seeds)]
    seeds: Range<u64>,
    /// The languages
    #[arg(short, long, value_enum, value_delimiter = ',', default_value = "algolw,fortran,janus")]
    kinds: Vec<Kind>,
    /// The targets, and gfortran as a peer for Fortran programs
    #[arg(short, long, value_delimiter = ',', default_values = TARGETS.into_iter().chain([GFORTRAN]))]
    targets: Vec<String>,
    /// The levels of optimisation
    #[arg(short = 'O', long, value_delimiter = ',', default_value = "0,2")]
    levels: Vec<u8>,
    /// Only print the programs
    #[arg(long)]
    print: bool,
    /// Make each failing program as small as it will go
    #[arg(long)]
    shrink: bool,
    /// Stop after so many failures
    #[arg(long, value_name = "N", default_value_t = 3)]
    failures: u64,
    /// The most programs that run one after another in one source
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u8).range(1..))]
    pack: u8,
    /// How many runs at once
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    jobs: u8,
    /// Seconds for each run
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    timeout: u32,
    /// The command to test
    #[arg(long, value_name = "PATH", default_value = "target/debug/janusc")]
    janusc: PathBuf,
    /// For a janusc of version 0.1, which has no --verify-ssa
    #[arg(long)]
    no_verifier: bool,
    /// The folder for failing programs, and for the journal of seeds that this janusc has passed
    #[arg(long, value_name = "FOLDER", default_value = "target/differential")]
    out: PathBuf,
}

#[derive(Default)]
struct Counts {
    agreed: AtomicU64,
    earlier: AtomicU64,
    faulting: AtomicU64,
    failures: AtomicU64,
}

fn parse_seeds(text: &str) -> Result<Range<u64>> {
    Ok(match text.split_once("..") {
        Some((first, end)) => first.parse()?..end.parse()?,
        None => text.parse()?..text.parse::<u64>()?.saturating_add(1),
    })
}

impl Campaign {
    fn run(&self) -> Result<bool> {
        std::fs::create_dir_all(&self.out)?;
        let journal = self.out.join(format!("journal-{:016x}", self.fingerprint()?));
        let passed = std::fs::read_to_string(&journal).unwrap_or_default();
        let journal = std::fs::File::options().create(true).append(true).open(journal)?;
        let starts = self.seeds.clone().step_by(STRETCH as usize);
        let stretches =
            starts.map(|start| start..self.seeds.end.min(start.saturating_add(STRETCH)));
        let queue = Mutex::new(
            stretches.flat_map(|seeds| self.kinds.iter().map(move |&kind| (kind, seeds.clone()))),
        );
        let counts = Counts::default();
        let next =
            || queue.lock().ok()?.next().filter(|_| counts.failures.load(Relaxed) < self.failures);
        let work = || -> Result<()> {
            let mut bench = Bench::new(&self.janusc, self.timeout)?;
            if self.no_verifier {
                bench = bench.without_verifier();
            }
            while let Some((kind, seeds)) = next() {
                self.try_stretch(&bench, kind, seeds, (&passed, &journal), &counts)?;
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| worker.join().expect("a worker has panicked"))
        })?;
        let [agreed, earlier, faulting, failures] =
            [counts.agreed, counts.earlier, counts.faulting, counts.failures]
                .map(AtomicU64::into_inner);
        println!(
            "{agreed} programs agree ({faulting} end in a run-time error), {earlier} agreed earlier, {failures} failures"
        );
        Ok(failures == 0)
    }

    /// A journal holds for one build of `janusc` and of the generators, and for one gfortran.
    fn fingerprint(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        for path in [&self.janusc, &std::env::current_exe()?] {
            std::fs::read(path)
                .with_context(|| format!("cannot read {}", path.display()))?
                .hash(&mut hasher);
        }
        for setting in ["JANUSC_GFORTRAN", "JANUSC_FFLAGS"] {
            std::env::var_os(setting).hash(&mut hasher);
        }
        self.no_verifier.hash(&mut hasher);
        Ok(hasher.finish())
    }

    fn try_stretch(
        &self,
        bench: &Bench,
        kind: Kind,
        seeds: Range<u64>,
        (passed, mut journal): (&str, &std::fs::File),
        counts: &Counts,
    ) -> Result<()> {
        let entry = |contender: &Contender| {
            format!("{} {seeds:?} {} --pack {}", kind.name(), contender.flags(kind), self.pack)
        };
        let all = self.targets.iter().flat_map(|target| {
            self.levels.iter().map(|&level| Contender { target: target.clone(), level })
        });
        let mut contenders: Vec<Contender> = all.filter(|each| each.takes(kind)).collect();
        if contenders.is_empty() {
            return Ok(());
        }
        contenders.retain(|each| !passed.lines().any(|line| line == entry(each)));
        let count = seeds.end - seeds.start;
        if contenders.is_empty() {
            counts.earlier.fetch_add(count, Relaxed);
            return Ok(());
        }
        let tally = Batch { kind, contenders: &contenders, pack: self.pack.into() }
            .run(bench, seeds.clone())?;
        for contender in &contenders {
            if tally.failures.iter().all(|failure| failure.contender != *contender) {
                journal.write_all(format!("{}\n", entry(contender)).as_bytes())?;
            }
        }
        if tally.failures.is_empty() {
            counts.agreed.fetch_add(count, Relaxed);
            counts.faulting.fetch_add(tally.faulting, Relaxed);
            println!("{} {seeds:?} agree", kind.name());
        }
        for failure in tally.failures {
            if counts.failures.fetch_add(1, Relaxed) < self.failures {
                self.report(bench, failure)?;
            }
        }
        Ok(())
    }

    fn report(&self, bench: &Bench, mut failure: Failure) -> Result<()> {
        if self.shrink {
            failure.shrink(bench)?;
        }
        let Failure { kind, seeds, contender: Contender { target, level }, .. } = &failure;
        let stem = format!("{}-{target}-O{level}", seeds[0]);
        let names = kind.write(&failure.source(), &self.out, &stem)?;
        println!("{failure}\n  the program is in {}: {}", self.out.display(), names.join(" "));
        Ok(())
    }
}

fn main() -> Result<ExitCode> {
    let campaign = Campaign::parse();
    if !campaign.print {
        return Ok(if campaign.run()? { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    }
    let mut programs =
        campaign.seeds.flat_map(|seed| campaign.kinds.iter().map(move |kind| kind.program(seed)));
    match programs.try_for_each(|program| std::io::stdout().write_all(program.as_bytes())) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
