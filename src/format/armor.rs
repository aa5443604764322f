//! A sealed file as base64 text.

use std::io::{self, Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::error::Error;

pub(super) const BEGIN: &str = "-----BEGIN QCRYPT FILE-----";
const END: &str = "-----END QCRYPT FILE-----";
/// The bytes that make a line of 64 characters.
const LINE: usize = 48;

pub(super) struct ArmorWriter<W> {
    output: W,
    pending: Vec<u8>,
    text: String,
}

impl<W: Write> ArmorWriter<W> {
    pub fn new(output: W) -> Self {
        Self { output, pending: Vec::new(), text: format!("{BEGIN}\n") }
    }

    fn write_lines(&mut self, length: usize, trailer: &str) -> io::Result<()> {
        let encoded = STANDARD.encode(self.pending.drain(..length));
        for start in (0..encoded.len()).step_by(LINE / 3 * 4) {
            self.text.push_str(&encoded[start..encoded.len().min(start + LINE / 3 * 4)]);
            self.text.push('\n');
        }
        self.text.push_str(trailer);
        self.output.write_all(self.text.as_bytes())?;
        self.text.clear();
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_lines(self.pending.len(), &format!("{END}\n"))?;
        self.output.flush()
    }
}

impl<W: Write> Write for ArmorWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        self.write_lines(self.pending.len() / LINE * LINE, "")?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Begin,
    Body,
    /// The body has ended in padding, or in the first dash of the last line.
    End,
    After,
}

/// Blank space counts for nothing anywhere, so any line ends and any wrapping will do.
pub(super) struct ArmorReader<R> {
    input: R,
    part: Part,
    /// Characters not yet understood, without blank space.
    pending: Vec<u8>,
    decoded: io::Cursor<Vec<u8>>,
    ended: bool,
}

fn damaged<T>(message: &str) -> io::Result<T> {
    Err(io::Error::other(Error::malformed(message)))
}

impl<R: Read> ArmorReader<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            part: Part::Begin,
            pending: Vec::new(),
            decoded: io::Cursor::default(),
            ended: false,
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut text = [0; 16 << 10];
        let length = self.input.read(&mut text)?;
        self.ended = length == 0;
        let mut kept = 0;
        for i in 0..length {
            text[kept] = text[i];
            kept += usize::from(!text[i].is_ascii_whitespace());
        }
        self.pending.extend(&text[..kept]);
        if self.part == Part::Begin && self.take_line(BEGIN)? {
            self.part = Part::Body;
        }
        if self.part == Part::Body {
            self.decode_body()?;
        }
        if self.part == Part::End && self.take_line(END)? {
            self.part = Part::After;
        }
        match self.part {
            Part::After if !self.pending.is_empty() => {
                damaged("there is text after the end of the armor")
            }
            Part::Begin if self.ended => damaged(&format!("the line {BEGIN} is missing")),
            Part::Body | Part::End if self.ended => {
                damaged("the armor is cut short: its END line is missing")
            }
            _ => Ok(()),
        }
    }

    /// Consumes `line` once all of it has arrived.
    fn take_line(&mut self, line: &str) -> io::Result<bool> {
        let expected = line.replace(' ', "");
        if self.pending.iter().zip(expected.bytes()).any(|(&found, expected)| found != expected) {
            return damaged(&format!("the armor is damaged: expected the line {line}"));
        }
        let whole = self.pending.len() >= expected.len();
        self.pending.drain(..if whole { expected.len() } else { 0 });
        Ok(whole)
    }

    fn decode_body(&mut self) -> io::Result<()> {
        let dash = self.pending.iter().position(|&c| c == b'-');
        let body = &self.pending[..dash.unwrap_or(self.pending.len() / 4 * 4)];
        let Ok(decoded) = STANDARD.decode(body) else {
            return damaged("the armor is damaged: its body is not valid base64");
        };
        if dash.is_some() || body.ends_with(b"=") {
            self.part = Part::End;
        }
        self.pending.drain(..body.len());
        self.decoded = io::Cursor::new(decoded);
        Ok(())
    }
}

impl<R: Read> Read for ArmorReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 && !self.ended {
            self.refill()?;
        }
        self.decoded.read(buffer)
    }
}
