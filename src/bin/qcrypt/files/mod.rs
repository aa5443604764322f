//! Opens every file that a command uses, so that clashes between them are caught in one place.

pub mod excludes;
pub mod input;
pub mod output;
pub mod place;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use zeroize::Zeroizing;

use crate::files::input::Input;
use crate::files::output::{Content, Output};
use crate::files::place::folded;
use crate::platform::{self, Descriptor, Destination, Existing, Facts, Folder, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::printable::{discreet, escaped_json};

type Role = &'static str;

#[derive(Default)]
pub struct Files {
    /// The role that has claimed standard input.
    standard_input: Option<Role>,
    opened: Vec<Opened>,
}

/// A file that is in use, and what is needed to recognise it under another name.
pub struct Opened {
    role: Role,
    facts: Facts,
    /// Whether every path to it gives the same inode number.
    has_one_id: bool,
    /// Its own name, unless it was reached through a link or a descriptor.
    name: Option<String>,
}

impl Opened {
    /// The regular file that an output would replace or is redirected to, if there is one.
    pub fn output(path: Option<&Path>) -> Option<Self> {
        let path = output_path(path);
        let file = match path.as_deref().map(|path| (path, platform::facts_at(path))) {
            // Opening a FIFO would block.
            Some((path, Ok(facts))) if facts.kind == Kind::Regular => File::open(path).ok(),
            Some(_) => None,
            None => platform::open_to_write(Descriptor::OUTPUT).ok(),
        }?;
        let facts = platform::facts_of(&file).ok().filter(|facts| facts.kind == Kind::Regular)?;
        let (name, has_one_id) = (own_name(path.as_deref()), platform::has_one_id(&file));
        Some(Self { role: "output", facts, has_one_id, name })
    }

    /// A FUSE driver may give each spelling of a name its own inode number. There a file also counts
    /// as the same if its kind, length, mtime and folded name are.
    pub fn is(&self, other: Facts, name: Option<&OsStr>) -> bool {
        let (Some(one), Some(two)) = (self.facts.id, other.id) else { return false };
        let metadata = |facts: Facts| (facts.kind, facts.length, facts.modified);
        one == two
            || !self.has_one_id
                && one.volume == two.volume
                && metadata(self.facts) == metadata(other)
                && self.name.as_ref().zip(name).is_none_or(|(own, name)| *own == folded(name))
    }
}

fn unless_dash(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// The path of an output. Linux tells it even for a file that the shell has redirected to.
pub fn output_path(path: Option<&Path>) -> Option<PathBuf> {
    unless_dash(path).map(Into::into).or_else(|| std::fs::read_link("/proc/self/fd/1").ok())
}

fn own_name(path: Option<&Path>) -> Option<String> {
    path.filter(|path| !path.is_symlink()).and_then(Path::file_name).map(folded)
}

impl Files {
    /// Opens a file to read, or standard input for `None` or `-`. `role` names it in messages.
    pub fn open(&mut self, path: Option<&Path>, role: Role) -> Result<Input> {
        let path = unless_dash(path);
        let (name, file) = match path.map(|path| (path, platform::descriptor_named(path))) {
            None | Some((_, Some(Descriptor::INPUT))) => {
                if let Some(other) = self.standard_input.replace(role) {
                    let message = match other == role {
                        true => format!("standard input can serve only one {role}"),
                        false => {
                            format!("standard input cannot be both the {other} and the {role}")
                        }
                    };
                    bail!(Failure::usage(message).with_hint("name a file for one of them"));
                }
                ("standard input".into(), platform::open_to_read(Descriptor::INPUT))
            }
            Some((path, Some(descriptor))) => {
                (path.display().to_string(), reopen(path, descriptor))
            }
            Some((path, None)) => (path.display().to_string(), input::open(path)),
        };
        let input = file.and_then(|file| Input::new(file, name.clone()));
        let input = input.with_context(|| format!("cannot open the {role} {}", discreet(&name)))?;
        let Input { facts, .. } = input;
        // A regular file can be read twice, but a pipe cannot.
        if let Some(other) = self.roles_of(facts, None).find(|_| facts.kind != Kind::Regular) {
            bail!(Failure::usage(format!("{name} cannot be both the {other} and the {role}")));
        }
        let (name, has_one_id) = (own_name(path), input.has_one_id());
        self.opened.push(Opened { role, facts, has_one_id, name });
        Ok(input)
    }

    /// Opens a file that is read at once and is no secret, so that it may also be copied or replaced.
    pub fn open_unguarded(&mut self, path: &Path, role: Role) -> Result<Input> {
        self.open(Some(path), role).inspect(|_| drop(self.opened.pop()))
    }

    /// The roles in which a file has been opened. `name` is the last part of its path.
    pub fn roles_of(&self, facts: Facts, name: Option<&OsStr>) -> impl Iterator<Item = Role> {
        self.opened.iter().filter(move |file| file.is(facts, name)).map(|file| file.role)
    }

    /// Opens a file to write, or standard output for `None` or `-`. Call it after every `open`.
    pub fn create(&self, path: Option<&Path>, force: bool, content: Content) -> Result<Output> {
        let (name, destination) = match unless_dash(path) {
            Some(path) => (path.display().to_string(), platform::destination(path)),
            None => ("standard output".into(), Ok(Destination::Descriptor(Descriptor::OUTPUT))),
        };
        let (cannot, uncreated) =
            (|| format!("cannot write to {name}"), || format!("cannot create {name}"));
        let destination = destination.with_context(uncreated)?;
        if let Destination::Special(path) | Destination::Regular(path) = &destination {
            match platform::facts_at(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                facts => {
                    let facts = facts.with_context(uncreated)?;
                    refuse_roles(self.roles_of(facts, path.file_name()), &name)?;
                }
            }
        }
        let file = match destination {
            Destination::Descriptor(descriptor) => platform::open_to_write(descriptor),
            Destination::Special(path) => open_special(&path),
            Destination::Regular(path) => {
                let folder = Folder::open(platform::folder_of(&path)).with_context(uncreated)?;
                let last = path.file_name().context("it has no name").with_context(uncreated)?;
                let existing = if force { Existing::Replace } else { Existing::Refuse };
                return Output::atomic(&folder, last, name, existing, content.access());
            }
        };
        let file = file.with_context(cannot)?;
        let facts = platform::facts_of(&file).with_context(cannot)?;
        refuse_roles(self.roles_of(facts, None), &name)?;
        refuse_disk(facts).with_context(cannot)?;
        Output::direct(file, facts, name, force, content)
    }

    /// Standard output, for a report.
    pub fn report(&self) -> Result<Output> {
        self.create(None, false, Content::Text)
    }

    pub fn print(&self, text: impl AsRef<[u8]>) -> Result<()> {
        let mut output = self.report()?;
        output.write_all(text.as_ref())?;
        output.finish()
    }

    pub fn print_json(&self, value: &impl serde::Serialize) -> Result<()> {
        let text = Zeroizing::new(serde_json::to_string_pretty(value)? + "\n");
        self.print(Zeroizing::new(escaped_json(&text)))
    }
}

/// Refuses the output `name` if it has any other role.
pub fn refuse_roles(mut roles: impl Iterator<Item = Role>, name: &str) -> Result<()> {
    if let Some(role) = roles.next() {
        bail!(
            Failure::usage(format!("{name} is the same file as the {role}"))
                .with_hint("write to another file")
        );
    }
    Ok(())
}

fn refuse_disk(facts: Facts) -> io::Result<()> {
    if facts.kind == Kind::Disk && !platform::HANDLES_DISKS {
        return Err(io::Error::other("it is a whole disk; use an image of it in a file"));
    }
    Ok(())
}

/// Opens a regular file anew if the system can, so that its offset is not shared with other commands.
fn reopen(path: &Path, descriptor: Descriptor) -> io::Result<File> {
    let inherited = platform::open_to_read(descriptor)?;
    match platform::facts_of(&inherited)?.kind {
        Kind::Regular => File::open(path).or(Ok(inherited)),
        _ => Ok(inherited),
    }
}

/// Opens a FIFO, a device or `/proc/PID/fd/N`. The last may lead to a regular file, which is
/// appended to.
fn open_special(path: &Path) -> io::Result<File> {
    let is_regular = platform::facts_at(path).is_ok_and(|facts| facts.kind == Kind::Regular);
    File::options().write(true).append(is_regular).open(path)
}
