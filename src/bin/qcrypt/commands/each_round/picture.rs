//! Draws a message after each round: a row for each round, and a pixel for each symbol.

use std::io::{IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};

use crate::files::Files;
use crate::files::output::{Content, Output};
use crate::terminal::failure::Failure;
use crate::terminal::guard;

const MOST_PIXELS: usize = 1 << 22;
const MOST_WIDTH: usize = 1 << 16;
const COLOURS: u64 = 1 << 24;

/// The longest string that can be drawn in so many rounds.
pub fn most_symbols(order: u64, rounds: usize) -> Result<usize> {
    if order > COLOURS {
        bail!(Failure::usage(format!("a picture has colours for an order of at most {COLOURS}")));
    }
    Ok(MOST_WIDTH.min(MOST_PIXELS / rounds))
}

pub fn too_long(most: usize) -> Failure {
    Failure::usage(format!("with these rounds, a picture has room for {most} symbols")).with_hint(format!(
        "shorten the message: a picture is at most {MOST_WIDTH} pixels wide, and has at most {MOST_PIXELS}"
    ))
}

/// Opens the picture's file. The usual refusal of a terminal names flags that do not exist here.
pub fn create(files: &Files, path: &Path, force: bool, content: Content) -> Result<Output> {
    if path == Path::new("-") && std::io::stdout().is_terminal() && !force {
        bail!(guard::refusal().with_hint("give --png the name of a file, or use a pipe"));
    }
    files.create(Some(path), force, content)
}

/// The multiplier is odd, so no two symbols share a colour. The first four run from white to dark
/// blue.
fn colour(symbol: u64) -> [u8; 3] {
    let [.., red, green, blue] = (!(symbol * 0x52_46_31)).to_be_bytes();
    [red, green, blue]
}

pub fn write(rounds: &[Vec<impl Copy + Into<u64>>], output: impl Write) -> Result<()> {
    let width = rounds.first().map_or(0, Vec::len);
    if width == 0 {
        bail!(Failure::usage("there are no symbols to draw"));
    }
    let pixels: Vec<u8> = rounds.iter().flatten().flat_map(|&x| colour(x.into())).collect();
    let mut encoder = png::Encoder::new(output, width as u32, rounds.len() as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header().map_err(std::io::Error::from)?;
    writer.write_image_data(&pixels).map_err(std::io::Error::from)?;
    Ok(writer.finish().map_err(std::io::Error::from)?)
}
