//! Fails each file-system call of each command that writes, one at a time, and then kills the
//! command at each. Whatever happens, every target is whole: the old one or the new one.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use qcrypt::{Key, Options};

use crate::common::{self, PAPER};
use crate::shell::Shell;

const SECRET: &str = "the plaintext";
const SOURCE_TIME: i64 = 1_234_567_890;

/// File systems as strace can imitate them: the faults that they always have.
const UNNAMED: &[&str] = &[];
const HIDDEN: &[&str] = &["linkat:error=EPERM"];
const HIDDEN_WITHOUT_FLAGS: &[&str] = &["linkat:error=EPERM", "renameat2:error=EINVAL"];

/// What a target holds once it is new.
#[derive(Clone, Copy, PartialEq)]
enum New {
    Plaintext,
    Sealed,
    Rekeyed,
    Key,
}

struct Case {
    arguments: String,
    before: BTreeMap<String, Vec<u8>>,
    targets: Vec<String>,
    /// The files of `before` that the command is to delete.
    orphans: Vec<String>,
    new: New,
}

fn sealed() -> Vec<u8> {
    common::encrypt(&common::usual_key(), SECRET.as_bytes(), &Options::default())
}

impl Case {
    /// In `sources` and `targets`, `#` stands for each number below `count`.
    fn new(arguments: &str, new: New, count: usize, sources: &str, targets: &str) -> Self {
        let numbered = |name: &str| (0..count).map(|n| name.replace('#', &n.to_string())).collect();
        let [sources, targets]: [Vec<_>; 2] = [sources, targets].map(numbered);
        let source = if new == New::Sealed { SECRET.into() } else { sealed() };
        let mut before: BTreeMap<_, _> =
            sources.into_iter().map(|it| (it, source.clone())).collect();
        before.insert("key".into(), common::usual_key().as_toml().into());
        before.insert("other".into(), PAPER.into());
        if [" -f", " --update"].iter().any(|flag| arguments.contains(flag)) {
            before.extend(targets.iter().map(|name| (name.clone(), b"old".into())));
        }
        let threads = if new == New::Key { "" } else { " --threads 1" };
        Self {
            arguments: format!("{arguments}{threads}"),
            before,
            targets,
            orphans: Vec::new(),
            new,
        }
    }

    /// Adds sealed files that must go, and an original whose copy must stay.
    fn with_orphans(mut self, orphans: &[&str]) -> Self {
        self.orphans = orphans.iter().map(|&name| name.into()).collect();
        self.before.insert("d/s/kept".into(), SECRET.into());
        self.before
            .extend(["m/d/s/kept.qcr"].iter().chain(orphans).map(|&it| (it.into(), sealed())));
        self
    }

    fn is_new(&self, bytes: &[u8]) -> bool {
        let opens = |key: Key| {
            common::decrypt(&key, bytes, &Options::default())
                .is_ok_and(|it| it == SECRET.as_bytes())
        };
        match self.new {
            New::Plaintext => bytes == SECRET.as_bytes(),
            New::Sealed => opens(common::usual_key()),
            New::Rekeyed => opens(Key::parse(PAPER).unwrap()),
            New::Key => Key::parse(bytes).is_ok() && bytes.ends_with(b"\n"),
        }
    }

    /// Runs it on fresh files, and gives its exit code and what strace saw.
    fn run(&self, root: &Path, traced: &str, faults: &[&str]) -> (Option<i32>, String) {
        let (work, log) = (root.join("work"), root.join("log"));
        let _ = [&work, &root.join("cache")].map(fs::remove_dir_all);
        for (name, contents) in &self.before {
            let path = work.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, contents).unwrap();
            let age = if contents == b"old" { 60 } else { 0 };
            let time = UNIX_EPOCH + Duration::from_secs(SOURCE_TIME as u64 - age);
            File::open(path).unwrap().set_modified(time).unwrap();
        }
        let mut strace = Command::new("strace");
        strace.args(["-y", "-e", &format!("trace={traced},linkat,renameat2"), "-o"]).arg(&log);
        strace.args(faults.iter().map(|fault| format!("--inject={fault}")));
        strace.arg(env!("CARGO_BIN_EXE_qcrypt")).args(self.arguments.split(' '));
        strace.env("XDG_CACHE_HOME", root.join("cache"));
        let status =
            strace.current_dir(work).env_remove("LD_LIBRARY_PATH").output().unwrap().status;
        (status.code(), fs::read_to_string(log).unwrap())
    }

    /// The one invariant. Gives the number of targets that are new.
    fn check(&self, root: &Path, code: Option<i32>, is_hidden: bool) -> Result<usize, String> {
        let (work, mut found) = (root.join("work"), BTreeMap::new());
        gather(&work, "", &mut found);
        let mut new = 0;
        for name in &self.targets {
            match found.remove(name) {
                Some(bytes) if self.is_new(&bytes) => new += 1,
                old if old.as_ref() == self.before.get(name) && code != Some(0) => continue,
                _ => return Err(format!("{name} is neither whole nor as the exit code says")),
            }
            let metadata = fs::metadata(work.join(name)).unwrap();
            let keeps_time =
                ["--each", "--keep-times"].iter().any(|it| self.arguments.contains(it));
            if keeps_time && metadata.mtime() != SOURCE_TIME {
                return Err(format!("{name} lacks its source's time"));
            }
            if matches!(self.new, New::Plaintext | New::Key) && metadata.mode() & 0o077 != 0 {
                return Err(format!("{name} is not private"));
            }
        }
        for (name, bytes) in self.before.iter().filter(|(name, _)| !self.targets.contains(name)) {
            match (found.remove(name), self.orphans.contains(name)) {
                (None, true) => {}
                (_, true) if code == Some(0) => return Err(format!("{name} was not deleted")),
                (now, _) if now.as_ref() == Some(bytes) => {}
                _ => return Err(format!("{name} has been harmed")),
            }
        }
        // Only a kill leaves a draft. An unnamed one has a name only when it is whole, and replaces.
        for (name, bytes) in found {
            let replaces = self.before.contains_key(&self.targets[0]);
            let may_stay = code.is_none() && (is_hidden || replaces && self.is_new(&bytes));
            let is_private = fs::metadata(work.join(&name)).unwrap().mode() & 0o077 == 0;
            let is_safe = match self.new {
                New::Plaintext | New::Key => is_private,
                _ => !String::from_utf8_lossy(&bytes).contains(SECRET),
            };
            if !(name.contains(".qcrypt-") && may_stay && is_safe) {
                return Err(format!("{name} was left behind"));
            }
        }
        if code == Some(101) { Err("it panicked".into()) } else { Ok(new) }
    }

    fn sweep(&self, system: &[&str]) {
        let root = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let (root, is_hidden) = (root.path(), !system.is_empty());
        let (code, log) = self.run(root, "%file,%desc", system);
        assert_eq!(code, Some(0), "{}\n{log}", self.arguments);
        assert_eq!(self.check(root, code, is_hidden), Ok(self.targets.len()));

        let mut calls = calls(&log, root);
        calls.retain(|call| {
            !system.iter().any(|fault| fault.starts_with(&format!("{}:", call.name)))
        });
        if self.targets.len() > 2 {
            // The small batches have covered what each file does before it waits with the others.
            let first = calls.iter().position(|call| call.name.contains("sync")).unwrap();
            calls.drain(..first);
        }
        let mut saved = HashSet::new();
        for Call { name, number, is_vital, line } in &calls {
            for (signal, mark) in [("", "(INJECTED)"), (":signal=KILL", "killed by SIGKILL")] {
                let fault = format!("{name}:error=EIO{signal}:when={number}");
                let (code, log) = self.run(root, name, &[system, &[&fault]].concat());
                let context = format!("{} with {system:?} and {fault}, at {line}", self.arguments);
                assert!(log.contains(mark), "{context}: the fault never came");
                assert!(!(*is_vital && code == Some(0)), "{context}: exit 0");
                let new =
                    self.check(root, code, is_hidden).unwrap_or_else(|e| panic!("{context}: {e}"));
                if *is_vital && signal.is_empty() && new < self.targets.len() {
                    saved.insert(name.as_str());
                }
            }
        }
        // Each of these must come before the file gets its name, or its failure would be too late.
        let early: &[_] = match (self.targets.len() > 2, self.before.contains_key(&self.targets[0]))
        {
            (false, _) => &["write", "close", "fsync"],
            (true, true) => &["syncfs", "fsync"],
            (true, false) => &["syncfs", "sync_file_range"],
        };
        assert!(early.iter().all(|name| saved.contains(name)), "{}: {saved:?}", self.arguments);
    }
}

fn gather(folder: &Path, prefix: &str, found: &mut BTreeMap<String, Vec<u8>>) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.file_type().unwrap().is_dir() {
            gather(&entry.path(), &format!("{name}/"), found);
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
}

struct Call {
    name: String,
    /// Its place among the calls of that name, from 1.
    number: usize,
    /// Whether it is a write, a sync, or the close of a file that was written.
    is_vital: bool,
    line: String,
}

/// The calls that concern files under `root`.
fn calls(log: &str, root: &Path) -> Vec<Call> {
    let (mut counts, mut written, mut calls) = (HashMap::new(), HashSet::new(), Vec::new());
    let descriptor = |text: &str| text.split('<').next().unwrap().to_owned();
    for (line, (name, rest)) in log.lines().filter_map(|line| Some((line, line.split_once('(')?))) {
        let number = *counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
        // A debug build asks whether each descriptor is open before it closes it.
        if !rest.contains(root.to_str().unwrap())
            || rest.contains(", \"/")
            || rest.contains("F_GETFD")
        {
            continue;
        }
        if name == "write" {
            written.insert(descriptor(rest));
        } else if rest.contains("F_DUPFD") && written.contains(&descriptor(rest)) {
            written.insert(descriptor(rest.rsplit("= ").next().unwrap()));
        }
        let closes_written = name == "close" && written.remove(&descriptor(rest));
        // A run can do without its record.
        let is_vital = (name == "write" || name.contains("sync") || closes_written)
            && !rest.contains("/cache/");
        calls.push(Call { name: name.into(), number, is_vital, line: line.into() });
    }
    calls
}

fn sweep(systems: &[&[&str]], cases: &[Case]) {
    if Shell::with_keys_only().can("strace", "strace -o /dev/null qcrypt --version") {
        cases.iter().for_each(|case| systems.iter().for_each(|system| case.sweep(system)));
    }
}

#[test]
fn one_new_file() {
    let cases = [
        Case::new("encrypt -k key -o out in", New::Sealed, 1, "in", "out"),
        Case::new("decrypt -k key -o out in", New::Plaintext, 1, "in", "out"),
        Case::new("keygen -o out", New::Key, 1, "in", "out"),
    ];
    sweep(&[UNNAMED, HIDDEN, HIDDEN_WITHOUT_FLAGS], &cases);
}

#[test]
fn one_file_that_replaces_another() {
    let cases = [
        Case::new("encrypt -k key -fo out in", New::Sealed, 1, "in", "out"),
        Case::new("decrypt -k key -fo out in", New::Plaintext, 1, "in", "out"),
        Case::new("keygen -fo out", New::Key, 1, "in", "out"),
        Case::new("rekey -k key --new-key other in", New::Rekeyed, 1, "in", "in"),
    ];
    sweep(&[UNNAMED, HIDDEN], &cases);
}

#[test]
fn a_folder_beside_its_originals() {
    let cases = [
        Case::new("encrypt -k key --each d", New::Sealed, 2, "d/#", "d/#.qcr"),
        Case::new("decrypt -k key -f --each d", New::Plaintext, 2, "d/#.qcr", "d/#"),
        Case::new("rekey -k key --new-key other d", New::Rekeyed, 2, "d/#.qcr", "d/#.qcr"),
    ];
    sweep(&[UNNAMED, HIDDEN], &cases);
}

#[test]
fn a_folder_and_its_mirror() {
    let mirror = |command: &str| format!("{command} -k key --each d --output-dir m");
    let cases = [
        Case::new(&mirror("encrypt"), New::Sealed, 2, "d/#/f", "m/d/#/f.qcr"),
        Case::new(&mirror("encrypt --update"), New::Sealed, 2, "d/#", "m/d/#.qcr"),
        Case::new(&mirror("decrypt"), New::Plaintext, 2, "d/#/f.qcr", "m/d/#/f"),
    ];
    sweep(&[UNNAMED, HIDDEN], &cases);
}

#[test]
fn a_mirror_that_is_brought_up_to_date() {
    let mirror = |command: &str| format!("{command} -k key --each d --output-dir m");
    let cases = [
        // The first target was a folder.
        Case::new(&mirror("encrypt --delete"), New::Sealed, 1, "d/#", "m/d/#.qcr")
            .with_orphans(&["m/d/0/f.qcr", "m/d/s/gone.qcr"]),
        Case::new(&mirror("decrypt --update"), New::Plaintext, 1, "d/#.qcr", "m/d/#"),
        Case::new("rekey -k key --new-key other --keep-times in", New::Rekeyed, 1, "in", "in"),
    ];
    sweep(&[UNNAMED], &cases);
}

#[test]
fn so_many_files_that_they_are_synced_together() {
    let cases = [
        Case::new("decrypt -k key --each d", New::Plaintext, 16, "d/#.qcr", "d/#"),
        Case::new("rekey -k key --new-key other d", New::Rekeyed, 16, "d/#.qcr", "d/#.qcr"),
    ];
    sweep(&[UNNAMED], &cases);
}
