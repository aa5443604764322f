//! Draws the symbol frequencies of plaintext and ciphertext on one scale.

use qcrypt::analysis::stats::{Statistics, Summary};

pub struct Histograms<'a>(pub &'a Statistics);

impl Histograms<'_> {
    /// Up to `most` bars each for plaintext and ciphertext, as multiples of the uniform frequency,
    /// and the height of the tallest.
    fn bars(&self, most: usize) -> ([(&'static str, Vec<f64>); 2], f64) {
        let s = self.0;
        let bars = |side: &Summary| {
            let (bins, count) = (side.counts.len(), most.min(side.counts.len()));
            // Bars cover unequal numbers of bins, so each shows its mean and not its sum.
            let bar = |i: usize| {
                let counts = &side.counts[i * bins / count..(i + 1) * bins / count];
                counts.iter().sum::<u64>() as f64 / counts.len() as f64 * bins as f64
                    / s.symbols as f64
            };
            (0..count).map(bar).collect::<Vec<f64>>()
        };
        let sides = [("plaintext", bars(&s.plaintext)), ("ciphertext", bars(&s.ciphertext))];
        let highest = sides.iter().flat_map(|side| &side.1).copied().fold(1.0, f64::max);
        (sides, highest)
    }

    pub fn to_text(&self) -> String {
        const ROWS: usize = 6;
        const COLUMNS: usize = 64;
        const BLOCKS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
        let (sides, highest) = self.bars(COLUMNS);
        let mut text = String::new();
        for (name, bars) in sides {
            let width = COLUMNS / bars.len();
            text += &format!("{name} frequency, as a multiple of uniform\n");
            for row in (0..ROWS).rev() {
                let eighths = |bar: f64| {
                    ((bar / highest * (8 * ROWS) as f64).ceil() as usize).saturating_sub(8 * row)
                };
                let line: String =
                    bars.iter().map(|&bar| BLOCKS[eighths(bar).min(8)].repeat(width)).collect();
                let label = if row + 1 == ROWS { format!("{highest:.1}") } else { String::new() };
                text += &format!("{label:>6} │{}\n", line.trim_end());
            }
            let length = width * bars.len();
            text += &format!(
                "{:>6} └{}\n{:8}0{:>4$}\n",
                0,
                "─".repeat(length),
                "",
                self.0.order - 1,
                length - 1
            );
        }
        text
    }

    pub fn to_svg(&self, caption: &str) -> String {
        const LEFT: f64 = 60.0;
        const WIDTH: f64 = 700.0;
        const HEIGHT: f64 = 170.0;
        let (sides, highest) = self.bars(350);
        let label = |x: f64, y: f64, anchor: &str, text: &str| {
            format!("<text x=\"{x}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>\n")
        };
        let mut svg = String::from(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"820\" height=\"530\" viewBox=\"0 0 820 530\" \
             font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"820\" height=\"530\" fill=\"white\"/>\n",
        );
        let panels =
            [(&self.0.plaintext, 215.0, "#c2571a"), (&self.0.ciphertext, 460.0, "#1f6fb2")];
        for ((name, bars), (side, base, colour)) in sides.into_iter().zip(panels) {
            let title = format!(
                "{name}: frequency as a multiple of uniform (entropy {:.3} bits)",
                side.entropy
            );
            svg += &label(LEFT, base - HEIGHT - 14.0, "start", &title);
            let (width, y) =
                (WIDTH / bars.len() as f64, |value: f64| base - value / highest * HEIGHT);
            svg += &format!("<path fill=\"{colour}\" d=\"M{LEFT} {base}");
            for (bar, i) in bars.iter().zip(1..) {
                svg += &format!("V{:.2}H{:.2}", y(*bar), LEFT + f64::from(i) * width);
            }
            svg += &format!("V{base}Z\"/>\n");
            svg += &format!(
                "<path d=\"M{LEFT} {}V{base}h{WIDTH}\" fill=\"none\" stroke=\"#444\"/>\n",
                y(highest)
            );
            svg += &format!(
                "<path d=\"M{LEFT} {:.2}h{WIDTH}\" stroke=\"#222\" stroke-dasharray=\"4 4\"/>\n",
                y(1.0)
            );
            svg += &label(LEFT + WIDTH + 4.0, y(1.0) + 4.0, "start", "uniform");
            svg += &label(LEFT - 6.0, y(highest) + 5.0, "end", &format!("{highest:.1}"));
            svg += &label(LEFT - 6.0, base + 4.0, "end", "0");
            svg += &label(LEFT, base + 18.0, "start", "0");
            svg += &label(LEFT + WIDTH / 2.0, base + 18.0, "middle", "symbol");
            svg += &label(LEFT + WIDTH, base + 18.0, "end", &(self.0.order - 1).to_string());
        }
        svg + &label(LEFT, 512.0, "start", caption) + "</svg>\n"
    }
}
