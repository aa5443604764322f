//! A folder as one sealed file.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use tar::{Builder, EntryType, Header};

use crate::common::{self, ENGLISH};
use crate::folder::{Folder, plain};

#[test]
fn a_folder_is_packed_listed_and_restored_with_its_times() {
    let (folder, long) = (Folder::new(), format!("tree/{0}/{0}/письмо.txt", "n".repeat(140)));
    folder.write(&long, ENGLISH);
    folder.write("tree/large", plain());
    (0..40).for_each(|n| folder.write(&format!("tree/many/{n}"), n.to_string()));
    fs::create_dir(folder.path("tree/empty")).unwrap();
    let file = File::options().write(true).open(folder.path("tree/large")).unwrap();
    file.set_modified(UNIX_EPOCH + Duration::from_millis(1_234_567_890_123)).unwrap();
    drop(file);
    folder.ok("pack -k key.toml tree -o a.qcr");

    let plaintext = folder.ok("decrypt -k key.toml a.qcr");
    let mut archive = tar::Archive::new(&plaintext[..]);
    assert!(archive.entries().unwrap().any(|it| *it.unwrap().path_bytes() == *long.as_bytes()));
    assert!(
        String::from_utf8(folder.ok("unpack -k key.toml --list a.qcr")).unwrap().contains(&long)
    );

    folder.pipe("unpack -k key.toml --output-dir back", &folder.read("a.qcr"));
    folder.write("back/tree/large", "edited");
    folder.fails("unpack -k key.toml a.qcr --output-dir back", 1, "already exists");
    let member = ["tree", "large"].join(std::path::MAIN_SEPARATOR_STR);
    folder.ok(&format!("unpack -k key.toml a.qcr {member} -f --output-dir back"));
    let time = |name: &str| fs::metadata(folder.path(name)).unwrap().modified().unwrap();
    for name in [&long, "tree/large", "tree/many/39"] {
        assert!(folder.read(&format!("back/{name}")) == folder.read(name));
        assert_eq!(time(&format!("back/{name}")), time(name));
    }
    assert_eq!(time("back/tree/empty"), time("tree/empty"));
}

/// Seals a tar of empty files, or of hard links where a target is given.
fn seal(folder: &Folder, members: &[(&str, &str)]) {
    let mut builder = Builder::new(Vec::new());
    for (name, target) in members {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(if target.is_empty() { EntryType::Regular } else { EntryType::Link });
        header.set_link_name_literal(target).unwrap();
        header.set_mode(0o644);
        header.set_size(0);
        header.set_cksum();
        builder.append(&header, &[][..]).unwrap();
    }
    let plaintext = builder.into_inner().unwrap();
    folder.write("a.qcr", common::encrypt(&common::usual_key(), &plaintext, &Default::default()));
}

#[test]
fn no_name_leads_out_of_the_output_folder() {
    let folder = Folder::new();
    let on_windows = [r"..\escaped", "C:escaped", "f:stream", "NUL", "com1.txt", ".. /escaped"];
    for name in ["../escaped"].into_iter().chain(on_windows.into_iter().filter(|_| cfg!(windows))) {
        seal(&folder, &[(name, "")]);
        folder.fails("unpack -k key.toml a.qcr -f --output-dir out", 1, "cannot unpack");
        assert_eq!(folder.names(), ["a.qcr", "key.toml", "out", "text"]);
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 0);
    }
}

#[test]
fn hard_links_are_restored_and_two_spellings_never_share_a_file() {
    let folder = Folder::new();
    seal(&folder, &[("f", ""), ("d/link", "f")]);
    for _ in 0..2 {
        folder.ok("unpack -k key.toml a.qcr -f --output-dir out");
        folder.write("out/f", "shared");
        assert_eq!(folder.read("out/d/link"), b"shared");
    }
    seal(&folder, &[("f", ""), ("F", "")]);
    if folder.path("TEXT").exists() {
        folder.fails("unpack -k key.toml a.qcr -f --output-dir out", 1, "for one name");
    } else {
        folder.ok("unpack -k key.toml a.qcr -f --output-dir out");
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 3);
    }
}

#[test]
fn a_short_name_never_replaces_the_file_that_it_stands_for() {
    let folder = Folder::new();
    folder.write("out/longfilename.txt", "old");
    seal(&folder, &[("LONGFI~1.TXT", "")]);
    if folder.path("out/LONGFI~1.TXT").exists() {
        folder.fails("unpack -k key.toml a.qcr -f --output-dir out", 1, "for one name");
    } else {
        for _ in 0..2 {
            folder.ok("unpack -k key.toml a.qcr -f --output-dir out");
        }
    }
    assert_eq!(folder.read("out/longfilename.txt"), b"old");
}
