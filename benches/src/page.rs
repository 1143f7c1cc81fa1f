//! Puts the figures into the tables of docs/performance.md, and draws its chart.
//!
//! A row starts with a name, and a column's heading says which figure of that name it holds.
//! A cell whose figure was not measured in this run stays as it is.

use std::{collections::HashMap, fmt::Write, fs};

use crate::{
    Result,
    report::{LIMITS, Report, limit},
};

/// Each heading, with what it adds to the name of a row.
const COLUMNS: [(&str, &str); 8] = [
    ("figure", ""),
    ("llvmpipe", ""),
    ("no-op", "_noop"),
    ("instructions", "_instructions"),
    ("glow", "_glow"),
    ("glow, no-op", "_glow_noop"),
    ("glium", "_glium"),
    ("glium, no-op", "_glium_noop"),
];

/// Writes target/bench.md and target/bench.svg, and with `into_docs` the manual's own files too.
pub fn write(report: &Report, into_docs: bool) -> Result {
    let root = crate::root();
    let mut page = String::new();
    let mut figures = HashMap::new();
    let mut headings: Vec<String> = Vec::new();
    for line in fs::read_to_string(root.join("docs/performance.md"))?.lines() {
        if line.starts_with("| name |") {
            headings = cells(line);
        } else if !line.starts_with('|') {
            headings.clear();
        }
        if line.starts_with("| `") && !headings.is_empty() {
            writeln!(page, "{}", fill_row(line, &headings, report, &mut figures))?;
        } else {
            writeln!(page, "{line}")?;
        }
    }

    let chart = chart(&figures)?;
    fs::write(root.join("target/bench.md"), &page)?;
    fs::write(root.join("target/bench.svg"), &chart)?;
    if into_docs {
        fs::write(root.join("docs/performance.md"), &page)?;
        fs::write(root.join("docs/performance.svg"), &chart)?;
    }
    Ok(())
}

fn cells(line: &str) -> Vec<String> {
    line.trim_matches('|').split('|').map(|cell| cell.trim().to_owned()).collect()
}

/// The row with this run's figures. All that it then shows are added to `figures`.
fn fill_row(
    line: &str,
    headings: &[String],
    report: &Report,
    figures: &mut HashMap<String, f64>,
) -> String {
    let mut cells = cells(line);
    let row = cells[0].trim_matches('`').to_owned();
    for (cell, heading) in cells.iter_mut().zip(headings) {
        let Some((_, suffix)) = COLUMNS.iter().find(|(own, _)| own == heading) else {
            continue;
        };
        let name = format!("{row}{suffix}");
        if let Some(figure) = report.get(&name) {
            *cell = cell_text(figure, limit(&name));
        }
        let shown = cell.split(' ').next().unwrap_or_default().trim_matches('*');
        if let Ok(figure) = shown.parse() {
            figures.insert(name, figure);
        }
    }
    format!("| {} |", cells.join(" | "))
}

/// The figure, in bold if it is over its limit, and the limit in brackets.
fn cell_text(figure: f64, limit: Option<f64>) -> String {
    let decimals = match figure {
        ..0.2 => 3,
        ..5.0 => 2,
        ..20.0 => 1,
        _ => 0,
    };
    let Some(limit) = limit else {
        return format!("{figure:.decimals$}");
    };
    if figure <= limit {
        return format!("{figure:.decimals$} ({limit})");
    }
    // A near miss must not be rounded to the limit itself.
    let decimals = if figure < 1.01 * limit { decimals + 1 } else { decimals };
    format!("**{figure:.decimals$}** ({limit})")
}

/// A bar for each ratio that has a limit.
fn chart(figures: &HashMap<String, f64>) -> Result<String> {
    const LONGEST_BAR: f64 = 1.6;
    let mut bars = Vec::new();
    for &(name, limit) in LIMITS.iter().filter(|(_, limit)| *limit < LONGEST_BAR) {
        if let Some(&figure) = figures.get(name) {
            bars.push((name, figure, limit));
        }
    }

    let x = |ratio: f64| 210.0 + 285.0 * ratio.min(LONGEST_BAR);
    let same = x(1.0);
    let bottom = 44 + 22 * bars.len();
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{height}" font-family="sans-serif" font-size="13">
<rect width="720" height="{height}" fill="white"/>
<text x="12" y="24" font-weight="bold">glattrib's time over the other's. Shorter is faster, and a red mark is the limit.</text>
<rect x="{same}" y="38" width="1" height="{line}" fill="#999"/>
<text x="{same}" y="{caption}" text-anchor="middle" fill="#666">the same</text>
"##,
        height = bottom + 26,
        line = bottom - 38,
        caption = bottom + 16
    );
    for ((name, figure, limit), y) in bars.into_iter().zip((44..).step_by(22)) {
        write!(
            svg,
            r##"<text x="202" y="{text}" text-anchor="end">{name}</text>
<rect x="210" y="{y}" width="{width:.0}" height="16" fill="#3b78b5"/>
<rect x="{mark:.0}" y="{y}" width="2" height="16" fill="#d33"/>
<text x="680" y="{text}">{figure:.2}</text>
"##,
            text = y + 13,
            width = x(figure) - x(0.0),
            mark = x(limit),
        )?;
    }
    Ok(svg + "</svg>\n")
}
