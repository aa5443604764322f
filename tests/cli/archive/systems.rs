//! Archives on drives that lack something, for an ordinary user, and at large sizes.

use super::{DECRYPT, ENCRYPT, PACK, UNPACK, with_archive};
use crate::files::places::with_mount;
use crate::files::systems::{on_exfat, with_exfat};
use crate::shell::Shell;

#[test]
fn two_members_that_exfat_takes_for_one_are_an_error_even_with_force() {
    let Some(shell) = with_exfat() else { return };
    shell.ok("mkdir -p d/Sub d/sub; echo 1 | tee d/A d/Sub/f; echo 2 | tee d/a d/sub/g");
    shell.ok(&format!("{PACK} d -o a; {UNPACK} a --output-dir o; diff -r d o/d"));
    for flags in ["", "-f"] {
        let script = on_exfat(&format!("{UNPACK} a --output-dir x {flags}"));
        shell.fails(&script, 1, "takes x/d/a and x/d/A for one name");
        assert_eq!(shell.ok(&on_exfat("cat x/d/a; ls -A x/d/sub")), "1\nf\n");
    }
    let said = shell.ok(&on_exfat(&format!("{UNPACK} a d/A -f --output-dir x 2>&1")));
    assert!(said.contains("did not keep some of the modes"), "{said}");
}

#[test]
fn pack_knows_its_output_under_another_spelling() {
    let Some(shell) = with_exfat() else { return };
    shell.ok(&on_exfat("mkdir x/d; cp text x/d/t"));
    shell.fails(&on_exfat(&format!("{PACK} x/d/t -fo x/d/T")), 2, "same file as the output");
    let listed = shell.ok(&on_exfat(&format!("{PACK} x/d > x/D/a; {UNPACK} --list x/D/a")));
    assert_eq!(listed.lines().count(), 2, "{listed}");
}

#[test]
fn a_full_disk_ends_the_run_and_leaves_only_whole_files() {
    let (shell, small) = (with_archive(), "-t tmpfs -o size=300k none x");
    if shell.can("mount namespaces", &format!("mkdir x; {}", with_mount(small, "true"))) {
        let script = format!("{UNPACK} a --output-dir x || ls -A x/d; {PACK} d -o x/a || ls -A x");
        let outcome = shell.run(&with_mount(small, &script));
        assert!(outcome.out == "a\nd\n" && outcome.err.contains("disk is full"), "{outcome:?}");
    }
}

#[test]
fn an_ordinary_user_fills_read_only_folders_and_cannot_pack_an_unreadable_file() {
    let shell = with_archive();
    let Some(user) = shell.as_ordinary_user() else { return };
    shell.ok(&format!("tar --mode=a-w -cf - d | {ENCRYPT} | {user} {UNPACK} --output-dir o"));
    shell.ok(&format!("tar --mode=a-w -cf - d | {ENCRYPT} | {user} {UNPACK} -f --output-dir o"));
    assert_eq!(shell.ok("stat -c %a o/d/sub"), "555\n");
    shell.ok(&format!("tar --mode=0 -cf - d | {ENCRYPT} | {user} {UNPACK} --output-dir o/zero"));
    shell.ok("diff -r d o/d; chmod -R u+rwx o; diff -r d o/zero/d; cp a old");
    for name in ["d/sub/c", "d/sub"] {
        shell.fails(
            &format!("chmod 0 {name}; {user} {PACK} d -fo a"),
            1,
            &format!("{name}: Permission"),
        );
        shell.ok(&format!("cmp a old; {user} {PACK} d --exclude sub -fo b; chmod 700 {name}"));
    }
}

#[test]
fn a_file_that_is_longer_than_its_size_says_is_a_failure() {
    Shell::new().fails(&format!("{PACK} /proc/version -o a"), 1, "changed while");
}

#[test]
fn many_files_need_few_descriptors() {
    let script = "mkdir d; for n in $(seq 60); do mkdir d/$n; echo $n > d/$n/f; done; ulimit -n 32";
    Shell::new().ok(&format!("{script}; {PACK} d | {UNPACK} --output-dir o; diff -r d o/d"));
}

/// Only the headers are read. `benches/archives.py --only huge` sends such a file all the way through.
#[test]
fn a_size_past_8_gib_is_written_and_read() {
    let (shell, size) = (Shell::new(), (8_u64 << 30) + 1);
    shell.ok(&format!("truncate -s {size} huge"));
    let start = |command: &str| format!("{{ {command} 2> /dev/null || true; }} | head -c 4096");
    let ours = start(&format!("{PACK} huge | {DECRYPT}"));
    let listed = shell.run(&format!("{ours} | tar -tvf -")).out;
    assert!(listed.contains(&format!(" {size} ")), "{listed}");
    for maker in
        [ours, start("tar --format=gnu -cf - huge"), start("tar --format=posix -cf - huge")]
    {
        let listed = shell.run(&format!("{maker} | {ENCRYPT} | {UNPACK} --list")).out;
        assert!(listed.contains(&format!(" {size} ")), "{maker}: {listed}");
    }
    shell.ok(&format!("echo end >> huge; tar -cSf - huge | {ENCRYPT} | {UNPACK} --output-dir o"));
    assert_eq!(shell.ok(&format!("tail -c +{} o/huge", size + 1)), "end\n");
}

#[test]
fn the_deepest_tree_that_pack_takes_is_restored() {
    let (shell, path) = (Shell::new(), "d/".repeat(1000));
    shell.ok(&format!("mkdir -p {path}; cp text {path}f; {PACK} d | {UNPACK} --output-dir o"));
    shell.fails(&format!("mkdir {path}d; {PACK} d -o a"), 1, "over 1000 folders deep");
    shell.ok(&format!("cmp text o/{path}f; rm -r d o"));
}
