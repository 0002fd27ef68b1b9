//! Shares work on many functions among the processors.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Each thread takes address space, of which there may be little.
const MOST_THREADS: usize = 8;

/// Gives a result for each item, in order. The items are begun in order too, on as many of the
/// `useful` threads as can be had. Each thread has a workspace of its own.
pub fn map<'a, Item: Sync, Workspace: Default, Outcome: Send>(
    items: &'a [Item],
    useful: usize,
    work: impl Fn(&'a Item, &mut Workspace) -> Outcome + Sync,
) -> Vec<Outcome> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut workspace = Workspace::default();
        let mut outcomes = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return outcomes };
            outcomes.push((index, work(item, &mut workspace)));
        }
    };
    let mut all = std::thread::scope(|scope| {
        let mut others = Vec::new();
        for _ in 1..thread_count(useful) {
            // A thread that cannot be started leaves its share to the others.
            if let Ok(thread) = std::thread::Builder::new().spawn_scoped(scope, take_turns) {
                others.push(thread);
            }
        }
        let mut all = take_turns();
        for other in others {
            all.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        all
    });
    all.sort_by_key(|(index, _)| *index);
    all.into_iter().map(|(_, outcome)| outcome).collect()
}

fn thread_count(useful: usize) -> usize {
    if useful <= 1 {
        return 1;
    }
    useful.min(MOST_THREADS).min(std::thread::available_parallelism().map_or(1, usize::from))
}
