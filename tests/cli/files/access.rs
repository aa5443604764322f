//! The owner, mode and ACL of outputs, and files that another user has planted.

use super::with_ciphertext;
use crate::shell::Shell;

/// Runs `./qcrypt` as the user and group 4242.
const OTHER: &str = "setpriv --reuid 4242 --regid 4242 --clear-groups ./qcrypt";

/// A folder in which a second user can decrypt, with a sticky folder `tmp` that anyone can write to.
fn with_two_users() -> Option<Shell> {
    let shell = with_ciphertext();
    let probe = format!(
        "chmod 755 .; chmod 644 key.toml; mkdir -m 1777 tmp; touch tmp/theirs; chown 4242:4242 tmp/theirs
         ln $(type -p qcrypt) . || cp $(type -p qcrypt) .; {OTHER} --version"
    );
    shell.can("root and setpriv", &probe).then_some(shell)
}

#[test]
fn a_planted_file_gains_its_owner_nothing() {
    let Some(shell) = with_two_users() else { return };
    let owner = |command: &str, folder: &str| {
        shell.ok(&format!(
            "install -m 666 -o 4242 -g 4242 text {folder}/f
             qcrypt {command} -k key.toml -fo {folder}/f; stat -c '%u %g %a' {folder}/f"
        ))
    };
    shell.ok("mkdir -m 777 open; mkdir -m 755 home");
    for folder in ["tmp", "open"] {
        assert_eq!(owner("decrypt c", folder), "0 0 600\n");
        assert_eq!(owner("encrypt text", folder), "0 0 644\n");
    }
    assert_eq!(owner("decrypt c", "home"), "4242 4242 600\n");
    assert_eq!(owner("encrypt text", "home"), "4242 4242 666\n");
}

#[test]
fn a_planted_link_or_fifo_is_refused() {
    let Some(shell) = with_two_users() else { return };
    shell.ok("install -o 4242 /dev/null loot; ln -s ../loot tmp/link; ln -s ../new tmp/dangling
              mkfifo tmp/fifo; chown -h 4242 tmp/{link,dangling,fifo}; ln -s tmp/link ours");
    for name in ["tmp/link", "tmp/dangling", "tmp/fifo", "ours"] {
        shell.fails(&format!("qcrypt decrypt -k key.toml -fo {name} c"), 1, "another user's");
    }
    shell.ok("test ! -s loot -a ! -e new");
}

#[test]
fn another_users_file_in_a_sticky_folder_is_refused_before_the_work() {
    let Some(shell) = with_two_users() else { return };
    let before = shell.ok("install -m 666 text tmp/roots; ls -A tmp");
    for input in ["c", "plain"] {
        shell.fails(&format!("{OTHER} decrypt -k key.toml -fo tmp/roots {input}"), 1, "sticky");
    }
    assert_eq!(shell.ok("ls -A tmp"), before);
}

#[test]
fn a_file_can_be_created_in_a_write_only_folder() {
    let Some(shell) = with_two_users() else { return };
    let decrypt = format!("{OTHER} decrypt -k key.toml c");
    shell.ok(&format!("mkdir -m 733 drop; {decrypt} -o drop/f; {decrypt} -fo drop/f"));
    assert_eq!(shell.ok("cmp drop/f text; ls -A drop"), "f\n");
}

#[test]
fn a_group_that_cannot_be_kept_passes_its_rights_to_no_other() {
    let Some(shell) = with_two_users() else { return };
    let script = format!(
        "install -d -o 4242 home; install -m 664 -o 4242 -g 0 text home/f
         {OTHER} encrypt -k key.toml -fo home/f text; stat -c '%g %a' home/f"
    );
    assert_eq!(shell.ok(&script), "4242 644\n");
}

#[test]
fn an_acl_is_kept() {
    let shell = with_ciphertext();
    if !shell.can("setfacl", "install -m 600 text f; setfacl -m u:4242:rw f") {
        return;
    }
    let list = |name: &str| shell.ok(&format!("getfacl -cnE {name}")).replace('\n', " ");
    shell.ok("qcrypt encrypt -k key.toml -fo f text");
    assert_eq!(list("f"), "user::rw- user:4242:rw- group::--- mask::rw- other::---  ");
    shell.ok("qcrypt decrypt -k key.toml -fo f c");
    assert_eq!(list("f"), "user::rw- user:4242:rw- group::--- mask::--- other::---  ");

    shell.ok("mkdir d; install -m 640 text d/f; setfacl -dm u:4242:rw d");
    shell.ok("qcrypt encrypt -k key.toml -fo d/f text");
    assert_eq!(list("d/f"), "user::rw- group::r-- other::---  ");
}

#[test]
fn a_file_is_replaced_in_a_user_namespace_where_its_owner_is_unmapped() {
    let shell = with_ciphertext();
    let probe = "install -m 640 -o 4242 -g 4242 plain f; unshare -r true";
    if shell.can("root and user namespaces", probe) {
        // In there, root cannot reach a binary under another user's home folder.
        shell.ok("cp \"$(type -p qcrypt)\" .");
        shell.ok("unshare -r ./qcrypt decrypt -k key.toml -fo f c; cmp f text");
    }
}

#[test]
fn a_rewritten_file_keeps_its_owner_mode_and_acl_in_any_folder() {
    let Some(shell) = with_two_users() else { return };
    let probe = "install -m 640 -o 4242 -g 4243 c tmp/f; setfacl -m u:4244:rw tmp/f";
    if shell.can("setfacl", probe) {
        let before = shell.ok("getfacl -n tmp/f");
        shell.ok("qcrypt keygen -o new; qcrypt rekey -k key.toml --new-key new tmp/f");
        assert_eq!(shell.ok("qcrypt decrypt -k new tmp/f | cmp - text; getfacl -n tmp/f"), before);
    }
}
