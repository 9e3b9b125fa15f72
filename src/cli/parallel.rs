//! Doing jobs side by side, and hearing of them in order.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use super::{Failure, Fallible};

/// As much as the main thread has, on which the compiler otherwise runs.
const STACK_BYTES: usize = 8 << 20;

/// Once `report` fails, no more jobs start.
pub fn in_order<J: Sync, R: Send>(
    jobs: &[J],
    threads: usize,
    work: impl Fn(&J) -> R + Sync,
    mut report: impl FnMut(&J, R) -> Fallible,
) -> Fallible {
    let (next, work) = (&AtomicUsize::new(0), &work);
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for started in 0..threads.min(jobs.len()) {
            let sender = sender.clone();
            let worker = move || loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if jobs.get(index).is_none_or(|job| sender.send((index, work(job))).is_err()) {
                    break;
                }
            };
            match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker) {
                Ok(_) => {}
                Err(_) if started > 0 => break,
                Err(why) => return Err(Failure::Message(format!("cannot start a thread: {why}"))),
            }
        }
        drop(sender);
        let (mut early, mut due) = (HashMap::new(), 0);
        for (index, result) in results {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                report(&jobs[due], result)?;
                due += 1;
            }
        }
        Ok(())
    })
}
