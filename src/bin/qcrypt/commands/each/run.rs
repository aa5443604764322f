//! Works through a list of files on several threads, and publishes their outputs in groups.

use std::io::{self, ErrorKind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, thread};

use anyhow::Result;
use qcrypt::Options;

use super::Job;
use super::tally::{Skip, Tally};
use crate::files::output::{self, Complete};
use crate::platform::{Draft, lock};
use crate::terminal::failure::Failure;

/// Up to this size a file gets one thread, and other files get the others.
const SMALL: u64 = 4 << 20;
/// Each worker has buffers of its own, so this bounds the memory.
const MOST_WORKERS: usize = 8;
/// An interruption loses the outputs whose group is not yet published. So a group waits at most
/// this long to fill up, and is published before work starts on a `LARGE` file.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
const LARGE: u64 = 64 << 20;

pub enum Outcome {
    Written(Complete),
    /// The output is worth keeping, but the job has failed.
    Flawed(Complete, anyhow::Error),
    Checked {
        was_compared: bool,
    },
    Skipped(Skip),
}

pub type Work<'a> = &'a (dyn Fn(&Job, &Options) -> Result<Outcome> + Sync);

struct Runner<'a> {
    work: Work<'a>,
    tally: Mutex<&'a mut Tally>,
    waiting: Mutex<Waiting<'a>>,
    /// Drafts hold descriptors, so only one group is synced while the next fills up.
    publishing: Mutex<()>,
    group: usize,
    /// The jobs that found the disk full, if they are to be tried again one at a time.
    to_retry: Option<Mutex<Vec<&'a Job>>>,
}

#[derive(Default)]
struct Waiting<'a> {
    outputs: Vec<Complete>,
    jobs: Vec<(&'a Job, Option<anyhow::Error>)>,
    since: Option<Instant>,
}

pub fn run(jobs: &[Job], options: &Options, threads: usize, tally: &mut Tally, work: Work) {
    let workers = threads.min(MOST_WORKERS).min(Draft::most_at_once().div_ceil(8));
    let mut runner = Runner {
        work,
        tally: Mutex::new(tally),
        waiting: Mutex::default(),
        publishing: Mutex::default(),
        group: Draft::most_at_once() / 2,
        to_retry: (jobs.len() > 1).then(Mutex::default),
    };
    for stretch in jobs.chunk_by(|one, next| one.length.max(next.length) <= SMALL) {
        if stretch[0].length >= LARGE {
            runner.publish(|_| true);
        }
        runner.share(stretch, options, workers.min(stretch.len()));
    }
    runner.publish(|_| true);
    // The files that were replaced have freed their space by now.
    runner.group = 1;
    let again = runner.to_retry.take().map(|jobs| mem::take(&mut *lock(&jobs)));
    again.into_iter().flatten().for_each(|job| runner.process(job, options));
}

impl<'a> Runner<'a> {
    fn share(&self, jobs: &'a [Job], options: &Options, workers: usize) {
        let options = if workers > 1 { options.clone().threads(1) } else { options.clone() };
        let next = AtomicUsize::new(0);
        let drain = || {
            // These keep the folders open from one job to the next.
            let mut _open;
            while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)) {
                _open = [&job.source, &job.target].map(|it| it.parent().map(|it| it.hold()));
                self.process(job, &options);
            }
        };
        thread::scope(|scope| {
            for _ in 1..workers {
                // With fewer threads than asked for, the work is only slower.
                let _ = thread::Builder::new().spawn_scoped(scope, drain);
            }
            drain();
        });
    }

    fn process(&self, job: &'a Job, options: &Options) {
        let (output, flaw) = match (self.work)(job, options) {
            Ok(Outcome::Written(output)) => (output, None),
            Ok(Outcome::Flawed(output, flaw)) => (output, Some(flaw)),
            Ok(Outcome::Checked { was_compared }) => {
                return lock(&self.tally).check(&job.source.shown(), was_compared);
            }
            Ok(Outcome::Skipped(skip)) => return lock(&self.tally).skip(&job.source, skip),
            Err(error) => return self.fail(job, &error),
        };
        self.publish(|waiting| {
            waiting.outputs.push(output);
            waiting.jobs.push((job, flaw));
            let since = waiting.since.get_or_insert_with(Instant::now);
            waiting.jobs.len() >= self.group || since.elapsed() >= LONGEST_WAIT
        });
    }

    fn publish(&self, is_due: impl FnOnce(&mut Waiting<'a>) -> bool) {
        let mut waiting = lock(&self.waiting);
        if !is_due(&mut waiting) {
            return;
        }
        let _publishing = lock(&self.publishing);
        let Waiting { outputs, jobs, .. } = mem::take(&mut *waiting);
        drop(waiting);
        for (result, (job, flaw)) in output::publish(outputs).into_iter().zip(jobs) {
            match (result, flaw) {
                (Err(error), _) => self.fail(job, &error),
                (_, Some(flaw)) => lock(&self.tally).fail(&flaw),
                _ => lock(&self.tally).write(&job.target),
            }
        }
    }

    fn fail(&self, job: &'a Job, error: &anyhow::Error) {
        let mut kinds = error.chain().filter_map(|cause| cause.downcast_ref().map(io::Error::kind));
        let is_full =
            kinds.any(|it| matches!(it, ErrorKind::StorageFull | ErrorKind::QuotaExceeded));
        match &self.to_retry {
            Some(jobs) if is_full => lock(jobs).push(job),
            // The usual hint is --force, which never replaces a file that the plan did not see.
            _ if error.is::<Failure>() && job.existing.is_none() && job.target.facts().is_ok() => {
                let hint = "another run has just written it, or the drive takes two names for one; \
                            run the command again";
                lock(&self.tally).fail(&Failure::of(error).with_hint(hint).into());
            }
            _ => lock(&self.tally).fail(error),
        }
    }
}
