//! The table, the figures as a file, and the chart.

use std::{fmt::Write, fs, path::Path};

use crate::{Result, timing::Comparison};

/// The figures that have a limit.
const LIMITS: [(&str, f64); 11] = [
    ("draw_vs_raw", 1.05),
    ("draw_vs_glium", 0.67),
    ("pool_vs_raw", 0.25),
    ("draw_instructions", 60.0),
    ("upload_vs_raw", 1.15),
    ("stream_vs_raw", 1.0),
    ("snorm16_vs_meshopt", 0.125),
    ("packed_vs_meshopt", 0.2),
    ("half_vs_half", 0.6),
    ("pack_vs_memcpy", 1.25),
    ("build_vs_glium", 1.0),
];

#[derive(Default)]
pub struct Report {
    /// Each name with its figure.
    figures: Vec<(String, f64)>,
}

impl Report {
    pub fn figure(&mut self, name: &str, figure: f64, note: &str) {
        let limit = LIMITS.iter().find(|row| row.0 == name).map(|row| row.1);
        let verdict = if limit.is_some_and(|limit| figure > limit) { "MISSED  " } else { "" };
        let limit = limit.map_or(String::new(), |limit| limit.to_string());
        println!("{name:<28} {figure:>9.3} {limit:>8}   {verdict}{note}");
        self.figures.push((name.to_owned(), figure));
    }

    pub fn ratio(&mut self, name: &str, Comparison { ratio, ours, theirs }: Comparison) {
        self.figure(name, ratio, &format!("{:.3} ms against {:.3} ms", ours * 1e3, theirs * 1e3));
    }

    pub fn save(&self, folder: &Path) -> Result {
        let figure = |name: &str| self.figures.iter().find(|row| row.0 == name).map(|row| row.1);
        let rows: Vec<_> =
            LIMITS.iter().filter_map(|&(name, limit)| Some((name, figure(name)?, limit))).collect();
        let lines = rows.iter().map(|(name, figure, _)| format!("{name}\t{figure:.3}\n"));
        fs::create_dir_all(folder)?;
        fs::write(folder.join("bench.tsv"), lines.collect::<String>())?;
        Ok(fs::write(folder.join("bench.svg"), chart(&rows)?)?)
    }
}

/// A bar for each ratio, from its name, its figure and its limit.
fn chart(rows: &[(&str, f64, f64)]) -> Result<String> {
    let ratios: Vec<_> = rows.iter().filter(|row| row.0.contains("_vs_")).collect();
    let (x, bottom) = (|ratio: f64| 170.0 + 360.0 * ratio.min(1.4), 44 + 26 * ratios.len());
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{0}" font-family="sans-serif" font-size="13">
<rect width="720" height="{0}" fill="white"/>
<text x="12" y="24" font-weight="bold">glattrib's time over the other's. Shorter is faster, and a red mark is the limit.</text>
<rect x="{1}" y="38" width="1" height="{2}" fill="#999"/>
<text x="{1}" y="{3}" text-anchor="middle" fill="#666">the same</text>
"##,
        bottom + 26,
        x(1.0),
        bottom - 38,
        bottom + 16
    );
    for (&&(name, figure, limit), y) in ratios.iter().zip((44..).step_by(26)) {
        let (width, mark, text) = (x(figure) - x(0.0), x(limit), y + 14);
        writeln!(svg, r##"<text x="162" y="{text}" text-anchor="end">{name}</text>"##)?;
        writeln!(
            svg,
            r##"<rect x="170" y="{y}" width="{width:.0}" height="18" fill="#3b78b5"/>"##
        )?;
        writeln!(svg, r##"<rect x="{mark:.0}" y="{y}" width="2" height="18" fill="#d33"/>"##)?;
        writeln!(svg, r##"<text x="680" y="{text}">{figure:.2}</text>"##)?;
    }
    Ok(svg + "</svg>\n")
}
