//! The two promises of docs/folders.md, on random histories of a folder.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use chacha20::ChaCha20Rng;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::exfat::Drive;
use crate::common;
use crate::recipients::shell;
use crate::shell::Shell;

/// Few names, lengths and times, so that a changed file often looks like the one that it replaces.
const NAMES: [&str; 6] = ["a", "A", "b", "c", "b.qcr", "é"];
const TIMES: [(u64, u32); 4] = [
    (1_000_000_000, 0),
    (1_000_000_001, 0),
    (1_000_000_000, 5_000_000),
    (1_600_000_000, 123_456_789),
];

/// How to seal, how to open, and the number of updates. Stretching a passphrase is slow.
const CREDENTIALS: [(&str, &str, usize); 3] = [
    ("-k key.toml", "-k key.toml", 40),
    ("-aR x25519.pub", "-i x25519.identity", 25),
    ("--passphrase-file pass", "--passphrase-file pass", 3),
];

/// Each path, with a file's contents, execute bit and mtime.
type Tree = BTreeMap<PathBuf, Option<(Vec<u8>, bool, SystemTime)>>;

fn read(root: &Path) -> Tree {
    let (mut tree, mut folders) = (Tree::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let metadata = path.metadata().unwrap();
            let is_executable = metadata.permissions().mode() & 0o100 != 0;
            let file =
                fs::read(&path).ok().map(|it| (it, is_executable, metadata.modified().unwrap()));
            tree.insert(path.strip_prefix(root).unwrap().into(), file);
            folders.extend(metadata.is_dir().then_some(path));
        }
    }
    tree
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

fn date(path: &Path, rng: &mut ChaCha20Rng) {
    let &(seconds, nanoseconds) = TIMES[..rng.random_range(1..=TIMES.len())].choose(rng).unwrap();
    File::open(path)
        .unwrap()
        .set_modified(UNIX_EPOCH + Duration::new(seconds, nanoseconds))
        .unwrap();
}

fn write(path: &Path, rng: &mut ChaCha20Rng) {
    fs::write(path, &rng.random::<[u8; 2]>()[..*[0, 1, 2, 2, 2].choose(rng).unwrap()]).unwrap();
    if rng.random_ratio(5, 6) {
        date(path, rng);
    }
}

fn change(root: &Path, rng: &mut ChaCha20Rng) {
    let all: Vec<_> = read(root).into_keys().map(|path| root.join(path)).collect();
    let folders = all.iter().map(PathBuf::as_path).filter(|path| path.is_dir());
    let folders: Vec<_> = folders.chain([root]).collect();
    let new = folders.choose(rng).unwrap().join(NAMES.choose(rng).unwrap());
    let old = all.choose(rng).unwrap_or(&new);
    let are_apart = old.exists() && !old.starts_with(&new) && !new.starts_with(old);
    match rng.random_range(0..9) {
        0 => remove(old),
        1 if old.is_file() => write(old, rng),
        2 if old.is_file() => date(old, rng),
        3 if old.is_file() => {
            let mode = old.metadata().unwrap().permissions().mode() ^ 0o100;
            fs::set_permissions(old, Permissions::from_mode(mode)).unwrap();
        }
        4 if are_apart => {
            remove(&new);
            fs::rename(old, &new).unwrap();
        }
        // Two files or folders of one kind swap names. That changes no ctime inside a folder.
        5 | 6 => {
            let is_twin = |it: &&PathBuf| {
                it.is_dir() == old.is_dir() && !it.starts_with(old) && !old.starts_with(it)
            };
            if let Some(&other) = all.iter().filter(is_twin).collect::<Vec<_>>().choose(rng) {
                let spare = root.join("spare");
                for (from, to) in [(old, &spare), (other, old), (&spare, other)] {
                    fs::rename(from, to).unwrap();
                }
            }
        }
        7 => {
            remove(&new);
            fs::create_dir(&new).unwrap();
            ["b", "c"].iter().for_each(|name| write(&new.join(name), rng));
        }
        _ => {
            remove(&new);
            write(&new, rng);
        }
    }
}

/// The paths whose copy would have the name of another's: a folder `b.qcr` beside a file `b`, and
/// on exFAT `A` beside `a`.
fn clashes(tree: &Tree, is_exfat: bool) -> Vec<PathBuf> {
    let is_file = |path: &Path, name| tree.get(&path.with_file_name(name)).map(Option::is_some);
    let clashes = |path: &&PathBuf| {
        path.ends_with("b.qcr") && tree[*path].is_none() && is_file(path, "b") == Some(true)
            || is_exfat && path.ends_with("A") && is_file(path, "a") == is_file(path, "A")
    };
    tree.keys().filter(clashes).cloned().collect()
}

fn history(shell: &Shell, seed: u64, (seal, open, updates): (&str, &str, usize), is_exfat: bool) {
    let (rng, root) = (&mut common::rng(seed), shell.path("d"));
    let (input, copy, originals) = [("d", "x/d", "."), ("d/.", "x/.", "d")][seed as usize % 2];
    let update = format!("qcrypt encrypt {seal} --each {input} --output-dir x --update --delete");
    let check = format!("qcrypt decrypt {open} --check --each {copy} --output-dir {originals}");
    let contents = |tree: &Tree, path: &Path| Some(tree.get(path)?.as_ref()?.0.clone());
    shell.ok("rm -rf d x/*; mkdir -p d x");
    (0..12).for_each(|_| change(&root, rng));
    let mut copied = Tree::new();
    for round in 0..updates {
        (0..rng.random_range(1..5)).for_each(|_| change(&root, rng));
        shell.write("d/always", "here");
        let (mut tree, context) = (read(&root), format!("{seal}, seed {seed}, round {round}"));
        let is_copied = |(path, file): (&PathBuf, &Option<(Vec<u8>, _, _)>)| {
            file.as_ref().is_none_or(|file| contents(&copied, path).as_ref() == Some(&file.0))
        };
        if !tree.iter().all(is_copied) {
            assert_ne!(shell.run(&check).code, Some(0), "{context}");
        }

        let clashes = clashes(&tree, is_exfat);
        if !clashes.is_empty() {
            assert_ne!(shell.run(&update).code, Some(0), "{context}");
            clashes.iter().for_each(|path| remove(&root.join(path)));
            if is_exfat {
                // The kernel caches the other spelling for a second, even if the file is deleted.
                std::thread::sleep(Duration::from_millis(1100));
            }
            tree = read(&root);
        }
        shell.ok(&format!(
            "rm -rf r; {update}; {check}; qcrypt decrypt {open} --each {copy} --output-dir r/{originals}"
        ));
        copied = read(&shell.path("r/d"));
        // exFAT keeps no modes, and this driver only whole seconds.
        for (path, restored) in copied.iter_mut().filter(|_| is_exfat) {
            if let (Some(restored), Some(Some(original))) = (restored, tree.get(path))
                && original.2.duration_since(restored.2).is_ok_and(|lost| lost.as_secs() < 1)
            {
                (restored.1, restored.2) = (original.1, original.2);
            }
        }
        assert_eq!(copied, tree, "{context}");
    }
    assert!(shell.ok(&format!("{update} 2>&1")).contains("qcrypt: 0 encrypted"), "{seal}");
}

/// `$QCRYPT_TEST_SEED` chooses other histories.
fn histories(shell: &Shell, is_exfat: bool) {
    let first = std::env::var("QCRYPT_TEST_SEED").map_or(0, |seed| seed.parse().unwrap());
    for (seed, credential) in (first + u64::from(is_exfat)..).zip(CREDENTIALS) {
        history(shell, seed, credential, is_exfat);
    }
}

#[test]
fn after_any_history_a_restore_equals_the_originals() {
    histories(&shell(), false);
}

#[test]
fn on_exfat_too() {
    if let Some(drive) = Drive::mount() {
        histories(&drive.0, true);
    }
}
