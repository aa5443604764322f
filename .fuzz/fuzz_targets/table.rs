//! Any bytes are tables or an error with a hint, and a quasigroup that is written reads back.
#![no_main]

use qcrypt::analysis::table::{self, Format};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let tables = match table::read(file) {
        Ok(tables) => tables,
        Err(error) => return assert!(error.hint().is_some()),
    };
    for table in tables.iter().filter(|table| table.to_quasigroup().is_ok()) {
        let rows: Vec<&[u8]> = table.rows().collect();
        for format in [Format::Plain, Format::Gap, Format::Latex, Format::Csv] {
            let lines: Vec<String> =
                format.lines(table.symbols(), |x, y| rows[x][y].into()).collect();
            let again = table::parse(&lines.join("\n")).unwrap();
            assert!(again.len() == 1 && again[0].rows().eq(table.rows()));
        }
    }
});
