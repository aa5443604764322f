//! Outputs on mount points and descriptors, and on file systems that lack some system calls.

use super::with_ciphertext;
use crate::shell::Shell;

const DECRYPT: &str = "qcrypt decrypt -k key.toml";

/// Runs the script in its own mount namespace. Root gets no user namespace, in which it could not
/// reach a binary under another user's home folder.
pub fn with_mount(mount: &str, script: &str) -> String {
    format!(
        "unshare -m $( ((EUID == 0)) || echo -r) bash -o pipefail -ec 'mount {mount}; {script}'"
    )
}

#[test]
fn a_mounted_file_is_refused_before_the_work() {
    let shell = with_ciphertext();
    let before = shell.ok("echo old > f; touch g; ls -A");
    if shell.can("mount namespaces", &with_mount("--bind f g", "true")) {
        for input in ["c", "plain"] {
            let script = with_mount("--bind f g", &format!("{DECRYPT} -fo g {input}"));
            shell.fails(&script, 1, "mount point");
        }
        assert_eq!(shell.ok("ls -A; cat f"), before + "old\n");
    }
}

#[test]
fn nothing_needs_proc() {
    let (shell, hidden) = (with_ciphertext(), "-t tmpfs none /proc");
    if shell.can("mount namespaces", &with_mount(hidden, "true")) {
        let script = format!("{DECRYPT} -o f c; {DECRYPT} -fo f c; {DECRYPT} -o /dev/fd/3 c 3> g");
        shell.ok(&(with_mount(hidden, &script) + "; cmp f text; cmp g text"));
    }
}

#[test]
fn another_programs_descriptor_is_written_and_not_replaced() {
    let script = format!("exec 3>> log; echo old >&3; {DECRYPT} -fo /proc/$$/fd/3 c");
    with_ciphertext().ok(&(script + "; (echo old; cat text) | cmp - log"));
}

/// A command prefix that makes system calls fail, as they do on other file systems.
pub fn failing(faults: &[&str]) -> String {
    let faults: String = faults.iter().map(|fault| format!(" -e 'inject={fault}'")).collect();
    format!("strace -D -o /dev/null{faults}")
}

pub fn with_faults() -> Option<Shell> {
    let shell = with_ciphertext();
    let probe = failing(&["linkat:error=EPERM"]) + " qcrypt --version";
    shell.can("strace", &probe).then_some(shell)
}

const NO_LINKS: &str = "linkat:error=EPERM";

/// Starts decrypting into `out`, and waits for the temporary file. The input comes from whatever
/// the script then writes to descriptor 3.
fn started_under(faults: &[&str]) -> String {
    format!(
        "set -m; {} {DECRYPT} -o out < fifo & exec 3> fifo
         until ls -A | grep qcrypt- > /dev/null; do kill -0 $! || exit 99; sleep 0.02; done",
        failing(faults)
    )
}

#[test]
fn a_failed_rename_leaves_no_plaintext() {
    let Some(shell) = with_faults() else { return };
    let before = shell.ok("echo old > f; ls -A; cat f");
    let rename = "/^rename:error=EIO";
    for faults in [&[rename][..], &[rename, NO_LINKS]] {
        shell.fails(&format!("{} {DECRYPT} -fo f c", failing(faults)), 1, "cannot finish writing");
        assert_eq!(shell.ok("ls -A; cat f"), before);
    }
}

#[test]
fn a_temporary_file_that_cannot_be_deleted_is_named() {
    let Some(shell) = with_faults() else { return };
    let faults = [NO_LINKS, "/^rename:error=ENOSYS", "unlinkat:error=EPERM"];
    let is_named = |said: &str| {
        let name = shell.ok("ls -A | grep qcrypt-; rm .qcrypt-*; test ! -e out");
        assert!(
            said.contains(&format!("cannot delete the temporary file {} ", name.trim())),
            "{said}"
        );
    };
    let outcome = shell.run(&format!("{} {DECRYPT} -qo out c", failing(&faults)));
    assert_eq!(outcome.code, Some(1));
    is_named(&outcome.err);
    let killed = format!("mkfifo fifo; {}; kill $!; wait $!", started_under(&faults));
    is_named(&shell.run(&killed).err);
}

#[test]
fn creation_is_exclusive_on_file_systems_without_o_tmpfile() {
    let Some(shell) = with_faults() else { return };
    let before = shell.ok("mkfifo fifo; ls -A");
    let (no_flags, no_unnamed) = ("renameat2:error=EINVAL", "linkat:error=ENOENT:when=1..2");
    for faults in [&[NO_LINKS][..], &[no_unnamed, no_flags], &[NO_LINKS, no_flags]] {
        let (start, finish) = (started_under(faults), "cat c >&3; exec 3>&-; wait $!");
        shell.fails(&format!("{start}; echo theirs > out; {finish}"), 1, "already exists");
        assert_eq!(shell.ok("cat out; rm out"), "theirs\n");
        shell.ok(&format!("{start}; {finish}; cmp out text; rm out"));
        assert_eq!(shell.ok("ls -A"), before);
    }
}

#[test]
fn a_signal_removes_a_named_temporary_file() {
    let Some(shell) = with_faults() else { return };
    let before = shell.ok("mkfifo fifo; ls -A");
    for (signal, number) in [("TERM", 15), ("USR1", 10)] {
        let script = format!("{}; kill -{signal} $!; wait $!", started_under(&[NO_LINKS]));
        assert_eq!(shell.run(&script).code, Some(128 + number));
        assert_eq!(shell.ok("ls -A"), before);
    }
}

#[test]
fn many_outputs_fit_in_few_descriptors() {
    let script = "mkdir d; for n in {1..100}; do echo $n > d/$n; done; ulimit -n 24
                  qcrypt encrypt -k key.toml --each d/*; ls -A d | wc -l";
    assert_eq!(Shell::new().ok(script), "200\n");
}
