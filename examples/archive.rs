//! Writes a folder into a sealed tar archive, with no plaintext on the disk.
//!
//! `cargo run --example archive -- key.toml FOLDER archive.qcr`

use std::error::Error;
use std::fs::File;
use std::io::Write;

use qcrypt::{Key, Options, Writer};

fn archive<W: Write>(key: &Key, folder: &str, output: W) -> Result<W, Box<dyn Error>> {
    let mut tar = tar::Builder::new(Writer::new(key, output, &Options::default())?);
    tar.append_dir_all("", folder)?;
    // `finish` writes the last chunk, without which the file cannot be decrypted.
    Ok(tar.into_inner()?.finish()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, key, folder, output] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: archive KEY FOLDER OUTPUT".into());
    };
    let key = Key::read(File::open(key)?)?;
    Ok(archive(&key, folder, File::create_new(output)?)?.sync_all()?)
}

#[test]
fn the_archive_holds_the_folder() -> Result<(), Box<dyn Error>> {
    let (key, mut opened) = (Key::generate(&Default::default())?, Vec::new());
    let sealed = archive(&key, "keys", Vec::new())?;
    qcrypt::decrypt(&key, &sealed[..], &mut opened, &Options::default())?;
    let folder = tempfile::tempdir()?;
    tar::Archive::new(&opened[..]).unpack(&folder)?;
    assert_eq!(std::fs::read(folder.path().join("paper.toml"))?, std::fs::read("keys/paper.toml")?);
    Ok(())
}
