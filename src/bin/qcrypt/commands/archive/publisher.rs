//! Publishes drafts in groups, which wait for the disk together while the next group is written.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};
use std::{io, mem, thread};

use crate::platform::Draft;

/// A group is closed at this size or age, since an interruption loses it, and since the files that
/// it replaces still take up room.
const MOST_BYTES: u64 = 32 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// Each draft has a label of type `T`, which comes back with its result.
pub struct Publisher<T> {
    drafts: Vec<Draft>,
    labels: Vec<T>,
    bytes: u64,
    since: Instant,
    most_drafts: usize,
    /// Without it, the calling thread publishes.
    thread: Option<(SyncSender<Vec<Draft>>, Receiver<Results>)>,
    /// The labels of the group that the thread has.
    sent: Vec<T>,
}

type Results = Vec<io::Result<()>>;
pub type Published<T> = Vec<(T, io::Result<()>)>;

impl<T> Publisher<T> {
    pub fn new(has_thread: bool) -> Self {
        let ((send_group, groups), (send_results, results)) = (sync_channel(1), sync_channel(1));
        let publish =
            move || groups.iter().try_for_each(|it| send_results.send(Draft::publish(it)));
        let has_thread = has_thread && thread::Builder::new().spawn(publish).is_ok();
        Self {
            drafts: Vec::new(),
            labels: Vec::new(),
            bytes: 0,
            since: Instant::now(),
            most_drafts: Draft::most_at_once() / 2,
            thread: has_thread.then_some((send_group, results)),
            sent: Vec::new(),
        }
    }

    /// Gives the results of any earlier drafts that have become known.
    pub fn add(&mut self, draft: Draft, size: u64, label: T) -> Published<T> {
        self.drafts.push(draft);
        self.labels.push(label);
        self.bytes = self.bytes.saturating_add(size);
        let is_due = self.drafts.len() >= self.most_drafts
            || self.bytes >= MOST_BYTES
            || self.since.elapsed() >= LONGEST_WAIT;
        if is_due { self.send() } else { Vec::new() }
    }

    /// Waits until every draft so far is published.
    pub fn flush(&mut self) -> Published<T> {
        let mut published = self.send();
        published.extend(self.receive());
        published
    }

    fn send(&mut self) -> Published<T> {
        let mut published = self.receive();
        let (drafts, labels) = (mem::take(&mut self.drafts), mem::take(&mut self.labels));
        match &self.thread {
            _ if drafts.is_empty() => {}
            Some((groups, _)) => {
                groups.send(drafts).expect("the thread runs until its channel closes");
                self.sent = labels;
            }
            None => published.extend(labels.into_iter().zip(Draft::publish(drafts))),
        }
        (self.bytes, self.since) = (0, Instant::now());
        published
    }

    fn receive(&mut self) -> Published<T> {
        let Some((_, results)) = self.thread.as_ref().filter(|_| !self.sent.is_empty()) else {
            return Vec::new();
        };
        self.sent.drain(..).zip(results.recv().expect("each group is answered")).collect()
    }
}
