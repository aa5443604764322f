//! The list of commands in `--help`, `qcrypt completions` and `qcrypt man`, all made from the
//! definition of the command line.

use anyhow::Result;
use clap::{CommandFactory, ValueHint};
use clap_mangen::roff::{Roff, roman};

use crate::Cli;
use crate::files::Files;

/// The first command of each group in `--help`, and the group's heading.
const HEADINGS: [(&str, &str); 3] = [
    ("keygen", "Commands to protect files"),
    ("verify-key", "Commands to study the cipher"),
    ("completions", "Commands to set up a shell"),
];

/// Lists the commands in groups. clap itself has only one heading for them.
pub fn with_grouped_help(command: clap::Command) -> clap::Command {
    let (header, literal) = (command.get_styles().get_header(), command.get_styles().get_literal());
    let mut list = String::new();
    for subcommand in command.get_subcommands() {
        let (name, about) = (subcommand.get_name(), subcommand.get_about().cloned());
        if let Some((_, heading)) = HEADINGS.iter().find(|(first, _)| *first == name) {
            list += &format!("\n{header}{heading}:{header:#}\n");
        }
        list += &format!("  {literal}{name:12}{literal:#} {}\n", about.unwrap_or_default());
    }
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n{list}\n\
         {header}Options:{header:#}\n{{options}}{{after-help}}"
    );
    command.help_template(template)
}

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eval \"$(qcrypt completions bash)\"")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut with_hints(Cli::command()), "qcrypt", &mut script);
        files.print(script)
    }
}

/// clap's default hint for a path is `AnyPath`, which the Bash script splits at spaces.
fn with_hints(command: clap::Command) -> clap::Command {
    command.mut_subcommands(with_hints).mut_args(|arg| match arg.get_value_hint() {
        ValueHint::AnyPath => arg.value_hint(ValueHint::FilePath),
        _ => arg,
    })
}

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qcrypt man | man -l -")]
pub struct Man {}

impl Man {
    /// One page holds every command, so that there is one file to install.
    pub fn run(self, files: &mut Files) -> Result<()> {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        let (man, mut page) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        man.render_description_section(&mut page)?;
        man.render_options_section(&mut page)?;
        command.get_subcommands().try_for_each(|command| section(command, &mut page))?;
        Roff::new().control("SH", ["NOTES"]).to_writer(&mut page)?;
        examples(&command, &mut page)?;
        files.print(page)
    }
}

fn section(command: &clap::Command, page: &mut Vec<u8>) -> Result<()> {
    if command.has_subcommands() {
        return command.get_subcommands().try_for_each(|command| section(command, page));
    }
    let title = command.get_bin_name().unwrap_or_default().to_uppercase();
    Roff::new().control("SH", [title.as_str()]).to_writer(page)?;
    let (man, mut body) = (clap_mangen::Man::new(command.clone()), Vec::new());
    man.render_synopsis_section(&mut body)?;
    man.render_description_section(&mut body)?;
    man.render_options_section(&mut body)?;
    for line in String::from_utf8(body)?.lines() {
        // The command is the section, so its groups of flags are subsections.
        page.extend(
            match line.strip_prefix(".SH ") {
                Some("SYNOPSIS" | "DESCRIPTION" | "OPTIONS") => ".PP".into(),
                Some(heading) => format!(".SS {heading}"),
                None => line.into(),
            }
            .as_bytes(),
        );
        page.push(b'\n');
    }
    examples(command, page)
}

fn examples(command: &clap::Command, page: &mut Vec<u8>) -> Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    Ok(Roff::new()
        .control("PP", [])
        .control("nf", [])
        .text([roman(text)])
        .control("fi", [])
        .to_writer(page)?)
}
