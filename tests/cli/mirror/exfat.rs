//! Copies on a drive that ignores case, refuses some names, and keeps coarse times and no modes.

use crate::each::ends_with;
use crate::recipients::shell;
use crate::shell::Shell;

const UPDATE: &str = "qcrypt encrypt -k key.toml --each d --output-dir x --update";
const CHECK: &str = "qcrypt decrypt -k key.toml --check --each x/d --output-dir .";

/// A shell with exFAT mounted on `x`, through FUSE.
pub struct Drive(pub Shell);

impl Drive {
    pub fn mount() -> Option<Self> {
        let drive = Self(shell());
        let mount =
            "mkdir x; truncate -s 16M image; mkfs.exfat image; losetup -f --show image > disk
                     mount.exfat-fuse $(cat disk) x > /dev/null 2>&1";
        drive.0.can("exfat-fuse and exfatprogs", mount).then_some(drive)
    }
}

impl Drop for Drive {
    fn drop(&mut self) {
        self.0.run("umount x; losetup -d $(cat disk)");
    }
}

#[test]
fn two_folders_never_merge() {
    let Some(Drive(shell)) = &Drive::mount() else { return };
    shell.ok("mkdir -p d/D d/d; echo 1 > d/D/one; echo 2 > d/d/two");
    shell.fails(UPDATE, 1, "x/d/d: its file system takes it for D");
    assert_eq!(shell.ok("find x -type f"), "x/d/D/one.qcr\n");
    shell.fails(UPDATE, 2, "both d/D and d/d would become");
}

#[test]
fn after_a_rename_of_case_alone_an_update_and_a_check_agree() {
    let Some(Drive(shell)) = &Drive::mount() else { return };
    shell.ok(&format!("mkdir -p d/s; echo 1 > d/s/a; echo 2 > d/b; {UPDATE}"));
    for rename in ["mv d/b d/B", "mv d/s d/S"] {
        shell.fails(&format!("{rename}; {UPDATE}"), 1, "--delete");
        shell.fails(CHECK, 1, "no encrypted copy");
        ends_with(shell, &format!("{UPDATE} --delete"), 0, "1 encrypted, 1 deleted, 1 skipped");
        ends_with(shell, CHECK, 0, "2 of them compared");
    }
    assert_eq!(shell.ok("find x -type f | LC_ALL=C sort"), "x/d/B.qcr\nx/d/S/a.qcr\n");
}

#[test]
fn a_name_that_the_drive_cannot_hold_is_said_to_be_one() {
    let Some(Drive(shell)) = &Drive::mount() else { return };
    shell.ok("mkdir -p 'd/why?'; echo 1 > d/12:30; echo 2 > 'd/why?/a'; echo 3 > d/b");
    let shown = ends_with(shell, UPDATE, 1, "1 encrypted, 2 failed");
    assert!(shown.contains("cannot hold a name with ':'") && shown.contains("with '?'"), "{shown}");
}

#[test]
fn originals_on_the_drive_can_be_edited_twice_in_a_second() {
    let Some(Drive(shell)) = &Drive::mount() else { return };
    shell.ok("mkdir x/d; for text in 1 2; do echo $text > x/d/a
                qcrypt encrypt -k key.toml --each x/d --output-dir m --update; done
              qcrypt decrypt -k key.toml m/d/a.qcr | cmp - x/d/a");
}

#[test]
fn an_update_from_the_drive_makes_no_original_executable() {
    let Some(Drive(shell)) = &Drive::mount() else { return };
    shell.ok(&format!("mkdir d; echo x > d/a; touch -t 202001010000.02 d/a; {UPDATE}"));
    let restore = "qcrypt decrypt -k key.toml --each x/d --output-dir . --update";
    ends_with(shell, restore, 0, "0 decrypted, 1 skipped");
}
