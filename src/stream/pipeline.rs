//! An ordered, bounded pipeline.
//!
//! Every thread does the same: it reads a batch when the reader is free, works on it, and leaves
//! the output in a queue. Whichever thread completes the oldest batch writes all that is ready.
//! So the three stages overlap, and a batch stays in one core's cache from read to write.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::{Buffer, Idle};
use crate::error::{Error, Result};

/// What the buffers of all threads may take together.
const MEMORY: usize = 12 << 20;
/// An input of at most this many batches starts no thread.
const SINGLE_THREAD_BATCHES: u64 = 4;
/// How often a thread yields before it blocks: some tens of microseconds on an idle core.
const YIELDS: usize = 100;

pub(crate) struct Pipeline {
    pub threads: usize,
    /// The bytes of buffers that one thread needs. It caps the number of threads.
    pub memory_per_thread: usize,
}

/// A batch's place in the stream.
pub(crate) struct Ticket<'a> {
    pub index: u64,
    schedule: &'a Schedule,
}

impl Ticket<'_> {
    /// Runs `section` once every earlier batch has run its own. A job that uses this does so
    /// exactly once for each batch.
    pub fn in_order<T>(&self, section: impl FnOnce() -> T) -> Result<T> {
        let index = self.index;
        // Spin first: the wait is usually shorter than the wake-up of a sleeping thread.
        for _ in 0..YIELDS {
            if lock(&self.schedule.state).next_in_order == index {
                break;
            }
            thread::yield_now();
        }
        let stopped =
            self.schedule.wait(|state| state.next_in_order == index || state.failed < index).failed;
        if stopped < index {
            return Err(abandoned());
        }
        let result = section();
        self.schedule.update(|state| state.next_in_order += 1);
        Ok(result)
    }
}

/// Stops a batch after an earlier one failed. The caller sees that batch's error, never this one.
fn abandoned() -> Error {
    Error::usage("an earlier batch failed")
}

struct State {
    spare: Vec<Buffer<u8>>,
    ready: BTreeMap<u64, Result<Buffer<u8>>>,
    next_to_write: u64,
    /// The batch that may run its [`Ticket::in_order`] section next.
    next_in_order: u64,
    /// The first batch that is known to have failed.
    failed: u64,
    error: Option<Error>,
    sleepers: usize,
}

struct Schedule {
    state: Mutex<State>,
    changed: Condvar,
}

const NONE: u64 = u64::MAX;

/// A poisoned lock means a panic, which the thread scope passes on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Reading a batch from the page cache takes less time than blocking and being woken, so a thread
/// that finds the reader busy first yields a few times.
fn spin_then_lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..YIELDS {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(_) => thread::yield_now(),
        }
    }
    lock(mutex)
}

impl Schedule {
    fn wait(&self, until: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        state.sleepers += 1;
        state = self
            .changed
            .wait_while(state, |state| !until(state))
            .unwrap_or_else(PoisonError::into_inner);
        state.sleepers -= 1;
        state
    }

    /// `notify_all` costs a system call even if no thread is waiting.
    fn wake(&self, state: &State) {
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        change(&mut state);
        self.wake(&state);
    }

    fn running(&self) -> Result<()> {
        if lock(&self.state).failed == NONE { Ok(()) } else { Err(abandoned()) }
    }

    fn spare_buffer(&self) -> Option<Buffer<u8>> {
        let mut state = self.wait(|state| !state.spare.is_empty() || state.failed != NONE);
        if state.failed == NONE { state.spare.pop() } else { None }
    }

    /// Queues a batch's outcome and writes what is ready. Errors are queued in order too, so the
    /// output before it and the error reported do not depend on the number of threads.
    fn submit(&self, index: u64, outcome: Result<Buffer<u8>>, output: &Mutex<impl Write>) {
        let mut state = lock(&self.state);
        if outcome.is_err() {
            state.failed = state.failed.min(index);
            self.wake(&state);
        }
        state.ready.insert(index, outcome);
        while let next = state.next_to_write
            && let Some(outcome) = state.ready.remove(&next)
        {
            drop(state);
            let written = outcome.and_then(|bytes| {
                lock(output).write_all(&bytes).map_err(Error::from_write).map(|()| bytes)
            });
            state = lock(&self.state);
            match written {
                Ok(buffer) => {
                    state.spare.push(buffer);
                    state.next_to_write += 1;
                }
                Err(error) => (state.failed, state.error) = (next, Some(error)),
            }
            self.wake(&state);
        }
    }
}

/// Releases the other threads if a caller's reader or writer panics.
struct PanicGuard<'a>(&'a Schedule);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.update(|state| state.failed = 0);
        }
    }
}

impl Pipeline {
    /// `read` fills a batch and says whether it is the last; calls come one at a time, in order.
    /// `work` turns a batch into output, replacing what the buffer held. Each thread reuses one
    /// batch.
    pub fn run<B: Default>(
        &self,
        read: impl FnMut(&mut B, Idle) -> Result<bool> + Send,
        work: impl Fn(&mut B, &Ticket, &mut Vec<u8>) -> Result<()> + Sync,
        output: &mut (dyn Write + Send),
    ) -> Result<()> {
        let threads = self.threads.min(MEMORY / self.memory_per_thread.max(1)).max(1);
        let state = State {
            spare: vec![Buffer::default(); 2 * threads],
            ready: BTreeMap::new(),
            next_to_write: 0,
            next_in_order: 0,
            failed: NONE,
            error: None,
            sleepers: 0,
        };
        let schedule = Schedule { state: Mutex::new(state), changed: Condvar::new() };
        let (reader, output) = (Mutex::new((read, Some(0))), Mutex::new(output));

        // Takes one batch through every stage, and says whether more may follow.
        let process = |batch: &mut B| {
            let _guard = PanicGuard(&schedule);
            // Taking the buffer first means that the oldest batch never waits for one.
            let Some(mut buffer) = schedule.spare_buffer() else { return false };
            let mut reader = spin_then_lock(&reader);
            let (read, next) = &mut *reader;
            let Some(index) = next.take() else {
                schedule.update(|state| state.spare.push(buffer));
                return false;
            };
            let last = schedule.running().and_then(|()| read(batch, &|| schedule.running()));
            let more = matches!(last, Ok(false));
            *next = more.then_some(index + 1);
            drop(reader);
            let done =
                last.and_then(|_| work(batch, &Ticket { index, schedule: &schedule }, &mut buffer));
            schedule.submit(index, done.map(|()| buffer), &output);
            more
        };
        let drain = |mut batch: B| while process(&mut batch) {};

        let mut batch = B::default();
        if (0..SINGLE_THREAD_BATCHES).all(|_| process(&mut batch)) {
            thread::scope(|scope| {
                for _ in 1..threads {
                    // With fewer threads than asked for, the work is only slower.
                    let _ = thread::Builder::new().spawn_scoped(scope, || drain(B::default()));
                }
                drain(batch);
            });
        }
        let error = lock(&schedule.state).error.take();
        error.map_or_else(|| lock(&output).flush().map_err(Error::from_write), Err)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;

    fn run(
        threads: usize,
        batches: u8,
        work: impl Fn(u8, &Ticket) -> Result<()> + Sync,
    ) -> (Vec<u8>, Result<()>) {
        let (mut output, mut count) = (Vec::new(), 0_u8);
        let read = |batch: &mut u8, _: Idle| {
            *batch = count;
            count += 1;
            Ok(count == batches)
        };
        let work = |batch: &mut u8, ticket: &Ticket, out: &mut Vec<u8>| {
            *out = vec![*batch];
            (0..*batch % 7).for_each(|_| thread::yield_now());
            work(*batch, ticket)
        };
        let result = Pipeline { threads, memory_per_thread: 1 }.run(read, work, &mut output);
        (output, result)
    }

    #[test]
    fn output_and_ordered_sections_keep_the_input_order() {
        for threads in [1, 2, 3, 16] {
            let next = AtomicU64::new(0);
            let (output, result) = run(threads, 200, |batch, ticket| {
                ticket.in_order(|| assert_eq!(next.fetch_add(1, SeqCst), u64::from(batch)))
            });
            result.unwrap();
            assert_eq!(output, (0..200).collect::<Vec<u8>>());
        }
    }

    #[test]
    fn the_first_error_wins_and_everything_before_it_is_written() {
        for threads in [1, 2, 3, 16] {
            let (output, result) = run(threads, 200, |batch, ticket| match batch {
                90 | 92 => Err(Error::malformed(batch.to_string())),
                _ => ticket.in_order(|| ()),
            });
            assert_eq!(result.unwrap_err().to_string(), "90");
            assert_eq!(output, (0..90).collect::<Vec<u8>>());
        }
    }

    #[test]
    fn a_small_input_stays_on_the_calling_thread() {
        let seen = Mutex::new(HashSet::from([thread::current().id()]));
        let (output, _) = run(8, SINGLE_THREAD_BATCHES as u8, |_, _| {
            lock(&seen).insert(thread::current().id());
            Ok(())
        });
        assert_eq!((output.len(), lock(&seen).len()), (4, 1));
    }

    #[test]
    fn a_failure_ends_a_read_that_is_idle() {
        let (reads, waiting) = (AtomicU64::new(0), std::sync::Barrier::new(2));
        let read = |_: &mut (), idle: Idle| {
            if reads.fetch_add(1, SeqCst) == 10 {
                waiting.wait();
                loop {
                    idle()?;
                }
            }
            Ok(false)
        };
        let work = |_: &mut (), ticket: &Ticket, _: &mut Vec<u8>| {
            if ticket.index == 9 {
                waiting.wait();
                return Err(Error::malformed("nine"));
            }
            Ok(())
        };
        let result = Pipeline { threads: 2, memory_per_thread: 1 }.run(read, work, &mut Vec::new());
        assert_eq!(result.unwrap_err().to_string(), "nine");
    }
}
