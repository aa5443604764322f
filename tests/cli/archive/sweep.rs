//! The fault sweep for `pack` and `unpack`: it fails each file-system call in turn, and then kills
//! the command at each. Every name holds its old or its new contents, and exit 0 means all is new.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::{ENCRYPT, PACK, UNPACK};
use crate::common;
use crate::shell::Shell;

#[derive(PartialEq, Debug)]
struct Entry {
    /// A file's data, decrypted if it is sealed, or a link's target. A folder has none.
    contents: Option<Vec<u8>>,
    /// The mode, mtime and link count. Those of a sealed file do not come from the archive.
    metadata: Option<(u32, i64, u64)>,
}

type Snapshot = BTreeMap<PathBuf, Entry>;

fn snapshot(root: &Path) -> Snapshot {
    let (mut found, mut folders) = (Snapshot::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stat = fs::symlink_metadata(&path).unwrap();
            let contents = if stat.is_dir() {
                folders.push(path.clone());
                None
            } else if let Ok(target) = fs::read_link(&path) {
                Some(target.into_os_string().into_encoded_bytes())
            } else {
                let bytes = fs::read(&path).unwrap();
                let opened = common::decrypt(&common::usual_key(), &bytes, &Default::default());
                Some(opened.unwrap_or(bytes))
            };
            let is_sealed = path.extension().is_some();
            let metadata = (!is_sealed).then(|| (stat.mode(), stat.mtime(), stat.nlink()));
            let entry = Entry { contents, metadata };
            found.insert(path.strip_prefix(root).unwrap().into(), entry);
        }
    }
    found
}

/// `setup` fills the folder `out`, into which `command` writes. Gives the result of a clean run.
fn sweep(shell: &Shell, setup: &str, command: &str) -> Snapshot {
    let (reset, out) = (format!("rm -rf out; mkdir out; {setup}"), shell.path("out"));
    let run = |flags: &str| {
        let script = format!("{reset}; strace -y -o log {flags} {command} --threads 1; exit $?");
        let code = shell.run(&script).code.unwrap();
        (code, fs::read_to_string(shell.path("log")).unwrap(), snapshot(&out))
    };
    shell.ok(&reset);
    let (old, (code, log, new)) = (snapshot(&out), run("-e trace=%file,%desc"));
    assert_eq!(code, 0, "{command}");
    let (root, mut counts) = (shell.path("").canonicalize().unwrap(), HashMap::new());
    for (name, rest) in log.lines().filter_map(|line| line.split_once('(')) {
        let number = *counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
        // A debug build asks whether each descriptor is open before it closes it.
        if !rest.contains(root.to_str().unwrap())
            || rest.contains(", \"/")
            || rest.contains("F_GETFD")
        {
            continue;
        }
        for (signal, mark) in [("", "(INJECTED)"), (":signal=KILL", "killed by SIGKILL")] {
            let flags = format!("-e trace={name} --inject={name}:error=EIO{signal}:when={number}");
            let (code, log, found) = run(&flags);
            let context = format!("{command} with {flags} at {name}({rest}: exit {code}");
            assert!(log.contains(mark) && code != 101, "{context}");
            if code == 0 {
                assert!(name != "write" && !name.contains("sync"), "{context}");
                assert!(found == new, "{context}");
            }
            assert!(old.keys().all(|path| found.contains_key(path)), "{context}");
            for (path, entry) in &found {
                let is_as =
                    |it: &Snapshot| it.get(path).is_some_and(|it| it.contents == entry.contents);
                let may_stay = !signal.is_empty() && path.to_string_lossy().contains(".qcrypt-");
                assert!(is_as(&new) || is_as(&old) || may_stay, "{context}: {path:?}");
            }
        }
    }
    assert!(counts.contains_key("fsync"), "{log}");
    new
}

fn with_tree() -> Option<Shell> {
    let shell = Shell::new();
    shell.ok(
        "mkdir -p d/sub; echo one > d/f; ln d/f d/sub/hard; ln -s f d/link; chmod 750 d/f d/sub
        touch -ht 200102030405 d/link d/f d/sub d",
    );
    shell.can("strace", "strace -o /dev/null true").then_some(shell)
}

#[test]
fn pack_leaves_the_old_archive_or_a_whole_new_one() {
    let Some(shell) = with_tree() else { return };
    for (setup, flags) in [("true", "-o"), ("echo old > out/a.qcr", "-fo")] {
        let packed = sweep(&shell, setup, &format!("{PACK} d {flags} out/a.qcr"));
        shell.write("a.tar", packed[Path::new("a.qcr")].contents.as_ref().unwrap());
        shell.ok("tar -xf a.tar -C out; diff -r d out/d");
    }
}

#[test]
fn unpack_leaves_each_file_and_link_old_or_new() {
    let Some(shell) = with_tree() else { return };
    shell.ok(&format!("tar -cf - d | {ENCRYPT} -o a; mkdir whole; cp -a d whole"));
    let older = "mkdir -p out/d/sub; echo old | tee out/d/f out/d/link > out/d/sub/hard";
    for (setup, flags) in [("true", ""), (older, "-f")] {
        let restored = sweep(&shell, setup, &format!("{UNPACK} a --output-dir out {flags}"));
        assert_eq!(restored, snapshot(&shell.path("whole")));
    }
}
