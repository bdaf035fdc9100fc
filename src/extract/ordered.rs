//! [`for_each`] works on items in parallel, and hands the results over in order.

use std::collections::VecDeque;
use std::io;
use std::sync::{Mutex, mpsc};

/// How many results for each thread may wait for an earlier, slower one. It bounds the memory that they hold.
const LEAD_PER_THREAD: usize = 8;

/// Decoding a unit recurses as deeply as its expressions nest.
const STACK_SIZE: usize = 256 << 20;

/// Gives each of `threads` threads a function from `start`, applies those to the items, and passes the results to
/// `take` on the calling thread. It stops at `take`'s first error.
pub fn for_each<'a, I: Sync, T: Send, W: FnMut(&'a I) -> T, E: From<io::Error>>(
    items: &'a [I],
    threads: usize,
    start: impl Fn() -> W + Sync,
    mut take: impl FnMut(&'a I, T) -> Result<(), E>,
) -> Result<(), E> {
    let threads = threads.min(items.len());
    let (offer, jobs) = mpsc::channel::<(&I, mpsc::Sender<T>)>();
    let jobs = Mutex::new(jobs);
    let next_job = || jobs.lock().ok()?.recv().ok();
    std::thread::scope(|scope| {
        // The threads end when this is dropped, on every way out.
        let offer = offer;
        for _ in 0..threads {
            std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, || {
                let mut work = start();
                while next_job().is_some_and(|(item, result)| result.send(work(item)).is_ok()) {}
            })?;
        }
        let mut remaining = items.iter();
        let mut under_way = VecDeque::new();
        loop {
            for item in remaining.by_ref().take(threads * LEAD_PER_THREAD - under_way.len()) {
                let (sender, result) = mpsc::channel();
                _ = offer.send((item, sender));
                under_way.push_back((item, result));
            }
            let Some((item, result)) = under_way.pop_front() else { return Ok(()) };
            // There is no result only if its thread panicked, which the scope passes on.
            let Ok(result) = result.recv() else { return Ok(()) };
            take(item, result)?;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn results_come_in_order_and_work_stays_near_them() {
        let items: Vec<usize> = (0..500).collect();
        let furthest = AtomicUsize::new(0);
        let work = |&item: &usize| {
            furthest.fetch_max(item, Ordering::SeqCst);
            item * 2
        };
        let mut results = Vec::new();
        let take = |&item: &usize, result| -> io::Result<()> {
            assert!(furthest.load(Ordering::SeqCst) < item + 3 * LEAD_PER_THREAD);
            results.push(result);
            Ok(())
        };
        for_each(&items, 3, || work, take).unwrap();
        assert_eq!(results, items.iter().map(|item| item * 2).collect::<Vec<_>>());
    }
}
