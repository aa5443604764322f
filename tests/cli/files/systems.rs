//! Block devices, exFAT, and other file systems with limits.

use super::places::{failing, with_faults, with_mount};
use super::with_ciphertext;
use crate::shell::Shell;

/// Runs the script with `image` attached to the loop device `$disk`.
fn with_disk(script: &str) -> String {
    format!("disk=$(losetup -f --show image); trap 'losetup -d $disk' EXIT; {script}")
}

#[test]
fn a_disk_is_synced() {
    let Some(shell) = with_faults() else { return };
    if shell.can("loop devices", &format!("truncate -s 2M image; {}", with_disk("true"))) {
        let decrypt = "qcrypt decrypt -k key.toml c";
        for output in ["-o $disk", "> $disk"] {
            let script = format!("{} {decrypt} {output}", failing(&["fsync:error=EIO"]));
            shell.fails(&with_disk(&script), 1, "cannot finish writing");
        }
        shell.ok(&with_disk(&format!("{decrypt} -o $disk; cmp -n $(wc -c < text) image text")));
    }
}

/// Runs the script with exFAT mounted on `x`, through FUSE.
pub fn on_exfat(script: &str) -> String {
    with_disk(&format!(
        "mount.exfat-fuse $disk x > /dev/null 2>&1; trap 'umount x; losetup -d $disk' EXIT; {script}"
    ))
}

pub fn with_exfat() -> Option<Shell> {
    let shell = with_ciphertext();
    let probe = format!("mkdir x; truncate -s 16M image; mkfs.exfat image; {}", on_exfat("true"));
    shell.can("exfat-fuse and exfatprogs", &probe).then_some(shell)
}

#[test]
fn on_exfat_no_spelling_of_the_key_or_the_input_can_be_the_output() {
    let Some(shell) = with_exfat() else { return };
    shell.ok(&on_exfat("cp key.toml text x; cp text x/twin; touch -r x/text x/twin"));
    for (flags, role) in [
        ("-k x/key.toml -fo x/KEY.TOML text", "key"),
        ("-k - -fo x/KEY.TOML text < x/key.toml", "key"),
        ("-k key.toml -fo x/Text x/text", "input"),
        ("-k key.toml x/text >> x/TEXT", "input"),
    ] {
        shell.fails(&on_exfat(&format!("qcrypt encrypt {flags}")), 2, &format!("as the {role}"));
    }
    shell.ok(&on_exfat("cmp x/key.toml key.toml; qcrypt encrypt -k key.toml -fo x/twin x/text"));
}

#[test]
fn on_exfat_a_secret_is_said_to_be_readable() {
    let Some(shell) = with_exfat() else { return };
    for command in ["keygen -o x/a", "keygen > x/b", "decrypt -k key.toml -o x/c c"] {
        assert!(
            shell
                .ok(&on_exfat(&format!("exec 2>&1; qcrypt {command}")))
                .contains("others can read")
        );
    }
    assert_eq!(shell.ok(&on_exfat("qcrypt encrypt -k key.toml -o x/d text 2>&1")), "");
}

#[test]
fn on_exfat_a_copy_stays_current_and_two_spellings_never_share_one() {
    let Some(shell) = with_exfat() else { return };
    let update = "qcrypt encrypt -k key.toml --each d --output-dir x --update";
    shell.ok("mkdir d; echo a > d/a; echo b > d/b; touch -d @1700000001.987654321 d/b");
    shell.ok(&on_exfat(update));
    assert!(shell.ok(&on_exfat(&format!("{update} 2>&1"))).ends_with("0 encrypted, 2 skipped\n"));
    shell.ok(&on_exfat(&format!(
        "for text in 1 2; do echo $text > d/b; {update}; done; qcrypt decrypt -k key.toml x/d/b.qcr | cmp - d/b"
    )));
    shell.fails(
        &on_exfat("qcrypt rekey -k key.toml --new-key keys/paper.toml x/d x/D"),
        1,
        "2 rekeyed, 1 failed",
    );
    shell.fails(&on_exfat(&format!("echo A > d/A; {update}")), 2, "both d/A and d/a would become");
    shell.fails(&on_exfat(&format!("rm x/d/?.qcr; {update}")), 1, "already exists");
}

#[test]
fn a_file_that_cannot_seek_or_overstates_its_size_is_read_in_order() {
    let Some(shell) = with_faults() else { return };
    let both = |start: &str, file: &str| {
        shell.ok(&format!(
            "{start} qcrypt encrypt -k key.toml -fo out {file}
             {start} qcrypt decrypt -k key.toml out | cmp - <(cat {file})"
        ))
    };
    both("", "/proc/cmdline");
    both("", "/sys/class/net/lo/address");
    both(&(failing(&["lseek,pread64:error=ESPIPE"]) + " -P plain -P out"), "plain");
    both(&(failing(&["pread64:retval=0"]) + " -P plain -P out"), "plain");
}

#[test]
fn files_that_each_fit_on_a_nearly_full_disk_are_all_rekeyed() {
    let (shell, small) = (with_ciphertext(), "-t tmpfs -o size=3m none d");
    if shell.can("mount namespaces", &format!("mkdir d; {}", with_mount(small, "true"))) {
        let script = "head -c 100000 plain > part; qcrypt keygen -o new
            for n in {1..26}; do qcrypt encrypt -k key.toml -o d/$n.qcr part; done
            qcrypt rekey -k key.toml --new-key new d 2>&1
            for file in d/*; do qcrypt decrypt -k new $file | cmp - part; done";
        assert_eq!(shell.ok(&with_mount(small, script)), "qcrypt: 26 rekeyed\n");
    }
}

#[test]
fn rekey_keeps_user_xattrs_but_not_the_old_mtime() {
    let shell = with_ciphertext();
    if shell.can("setfattr", "setfattr -n user.tag -v red c; setfattr -n user.none c") {
        let before = shell.ok("touch -d 2001-01-01 c; chmod 400 c; getfattr -d c");
        shell
            .ok("qcrypt keygen -o new; qcrypt rekey -k key.toml --new-key new c; test ! c -ot new");
        assert!(before.contains("red") && shell.ok("getfattr -d c") == before);
    }
}
