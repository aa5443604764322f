//! Symbol lists as people paste them.

use qcrypt::{Key, Mode, Options};

use crate::common::{self, Kind};

fn encrypt(key: &Key, mode: Mode, input: &[u8]) -> Result<String, String> {
    let (mut output, options) = (Vec::new(), Options::default().mode(mode));
    qcrypt::encrypt(key, common::trickle(input, 1), &mut output, &options)
        .map_err(|error| error.to_string())?;
    Ok(String::from_utf8(output).unwrap())
}

#[test]
fn every_usual_form_gives_the_papers_answer() {
    let key = Key::parse(common::PAPER).unwrap();
    let forms = [
        "56 43 105 59 61 19",
        "56; 43; 105; 59; 61; 19.",
        "\\textbf {56; 43; 105; 59; 61; 19}.",
        "$(56,43),(105,59),(61,19)$",
        "56,43,105,59,61,19,,,\n,,,\n",
        "56,43\n105,59\n61,19\n",
        "56\t43\t105\n59\t61\t19\n",
        "\"56\",\"43\",\"105\",\"59\",\"61\",\"19\"",
        "[56, 43, 105,\n 59, 61, 19]",
        "['56', '43', '105', '59', '61', '19']",
        "array([ 56.,  43., 105.,  59.,  61.,  19.])",
        "[np.int64(56), np.int64(43), 105, 59, 61, 19]",
        "5.600000000000000000e+01 4.3E+01 1.05e2 59 61 19",
        "[1]  56  43 105\n[4]  59  61  19\n",
        " [1] \"56\" \"43\" [3] 105 59\n [5] 61 19",
        "(1) 56\n(2) 43\n(3) 105\n(4) 59\n(5) 61\n(6) 19",
        "[56] [43]\n[105] \n(59, 61)\n[19]",
        "56.0 43.00 105 059 61\u{a0}19",
    ];
    for form in forms
        .into_iter()
        .flat_map(|form| [form.into()].into_iter().chain(common::saved_elsewhere(form)))
    {
        let result = encrypt(&key, Mode::Symbols, &form);
        assert_eq!(
            result.as_deref(),
            Ok("130 44 152 282 115 118\n"),
            "{}",
            String::from_utf8_lossy(&form)
        );
    }
}

#[test]
fn anything_doubtful_is_refused_with_its_position() {
    let (small, large) =
        (Key::parse(common::PAPER).unwrap(), common::key(Kind::Prime(65_537), 2, 1, 0));
    let cases = [
        (&small, "1 2\n3 313", "line 2, column 3: out of range"),
        (&small, "1 99999999999999999999999", "line 1, column 3: out of range"),
        (&small, "1 -2", "line 1, column 3: a symbol cannot be negative"),
        (&small, "1 2.5", "line 1, column 3: expected a symbol"),
        (&small, "1 2.000", "line 1, column 3: expected a symbol"),
        (&small, "1 0x10", "line 1, column 3: expected a symbol"),
        (&small, "1 1e2", "line 1, column 3: expected a symbol"),
        (&small, "1 2.5e+02", "line 1, column 3: expected a symbol"),
        (&small, "1 2.55e+01", "line 1, column 3: expected a symbol"),
        (&small, "1,2\n,3,4", "line 2, column 2: a value is missing"),
        (&small, "one 2", "line 1, column 1: expected a symbol"),
        (&small, "1 2 …", "line 1, column 5: expected a symbol"),
        (&small, "1. 56\n2. 43", "line 1, column 1: a full stop"),
        (&small, "1,,2", "line 1, column 4: a value is missing"),
        (&small, "1,5;2,5", "line 1, column 3: ambiguous"),
        (&small, "56,00\n43,00\n", "line 1, column 4: ambiguous"),
        (&small, "\"56,00\",\"43,00\"", "line 1, column 5: ambiguous"),
        (&small, "\"56,5\",\"43,5\"", "line 1, column 5: ambiguous"),
        (&small, "5\u{200b}6 43 7", "line 1, column 3: ambiguous"),
        (&small, "[56,00 43,05]", "line 1, column 5: ambiguous"),
        (&small, "56,0\n43,0\n", "line 1, column 4: ambiguous"),
        (&small, "[1] 56 43\n[5] 59 61", "line 2, column 1: this looks like a position marker"),
        (&small, "[[1]]\n[1] 56 43 105", "line 2, column 1: this looks like a position marker"),
        (&small, "[1,] 56 43\n[2,] 59 61", "line 1, column 1: this looks like the label"),
        (&small, "1\n[313] ", "line 2, column 2: out of range"),
        (&small, "1,000", "line 1, column 1: ambiguous"),
        (&large, "7 12,345 9", "line 1, column 3: ambiguous"),
        (&large, "12\u{202f}345", "line 1, column 1: ambiguous"),
        (&small, "[1, 2", "bracket still open"),
        (&small, "1) 56", "line 1, column 2: this bracket closes nothing"),
        (&small, "1 2 3", "the number of symbols, 3, is not a multiple of the width, 2"),
    ];
    for (key, input, expected) in cases {
        let error = encrypt(key, Mode::Symbols, input.as_bytes()).unwrap_err();
        assert!(error.contains(expected), "{input}: {error}");
    }
    for (key, input, same) in [
        (&small, "12,300", "12 300"),
        (&small, "56,0", "56 0"),
        (&small, "1,0,1,0", "1 0 1 0"),
        (&small, "1,0\n1,2", "1 0 1 2"),
        (&small, "(1,0) (2,0)", "1 0 2 0"),
        (&small, "12,00,07,25", "12 0 7 25"),
        (&large, "[12,345]", "12 345"),
        (&large, "1,234,56,7", "1 234 56 7"),
    ] {
        assert_eq!(
            encrypt(key, Mode::Symbols, input.as_bytes()),
            Ok(encrypt(key, Mode::Symbols, same.as_bytes()).unwrap())
        );
    }
}

#[test]
fn an_endless_run_of_digits_is_refused() {
    let (key, options) =
        (Key::parse(common::PAPER).unwrap(), Options::default().mode(Mode::Symbols));
    for digit in *b"07" {
        let error = qcrypt::encrypt(&key, std::io::repeat(digit), std::io::sink(), &options);
        assert_eq!(
            error.unwrap_err().to_string(),
            "line 1, column 1: too many digits for a symbol"
        );
    }
}

#[test]
fn a_position_marker_is_no_symbol_even_if_it_is_out_of_range() {
    let key = common::key(Kind::Prime(5), 2, 1, 0);
    let printed = encrypt(&key, Mode::Symbols, b"[1] 0 1 2 3 4 0\n[7] 1 2").unwrap();
    assert_eq!(printed, encrypt(&key, Mode::Symbols, b"0 1 2 3 4 0 1 2").unwrap());
}

#[test]
fn padding_is_the_symbol_one_and_then_zeros() {
    let key = common::key(Kind::Prime(313), 3, 2, 0);
    for (list, padded) in
        [("", "1 0 0"), ("9", "9 1 0"), ("9 0", "9 0 1"), ("9 1 0", "9 1 0 1 0 0")]
    {
        let ciphertext = encrypt(&key, Mode::PaddedSymbols, list.as_bytes()).unwrap();
        assert_eq!(ciphertext, encrypt(&key, Mode::Symbols, padded.as_bytes()).unwrap());
        let back = common::decrypt(
            &key,
            ciphertext.as_bytes(),
            &Options::default().mode(Mode::PaddedSymbols),
        );
        assert_eq!(back.unwrap(), format!("{list}\n").as_bytes());
    }
}
