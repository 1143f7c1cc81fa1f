//! The table of the matrix in docs/performance.md, which also lists the cells that are over a limit.
//!
//! A row has the worst figures of one way, on new contexts and on old ones. If it gives a cause, its
//! cells may pass their limits, up to those figures.

use std::{fs, path::PathBuf};

use glattrib_matrix::{Result, ways::Way};

use crate::{
    cells::{Cell, Programs},
    limits::Figures,
};

/// A row's columns of figures. Each holds those of new contexts, a slash, and those of old ones.
const ONE_PROGRAM: usize = 0;
const SEVERAL_PROGRAMS: usize = 1;
const CALLS: usize = 2;
const DRIVER: usize = 3;
const TOTAL: usize = 4;
const DECIMALS: [usize; 5] = [0, 0, 2, 2, 2];

type Columns = [[f64; 2]; 5];

pub struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    pub fn open() -> Result<Self> {
        let path = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/performance.md"));
        Ok(Self { text: fs::read_to_string(&path)?, path })
    }

    /// The figures that the page excuses in `cell`, if it gives a cause.
    pub fn excused(&self, cell: &Cell) -> Result<Option<Figures>> {
        let row = self.row(cell.way)?;
        if cause(row).is_empty() {
            return Ok(None);
        }
        let figure = |column: usize| -> Result<f64> {
            let text =
                row.split('|').nth(3 + column).and_then(|both| both.split('/').nth(age(cell)));
            let text = text.ok_or_else(|| format!("this row lacks a figure: {row}"))?;
            Ok(text.trim_matches([' ', '*']).parse()?)
        };
        Ok(Some(Figures {
            own: figure(own_column(cell))?,
            calls: figure(CALLS)?,
            driver: figure(DRIVER)?,
            total: figure(TOTAL)?,
        }))
    }

    /// Puts the figures of all the cells of `way` into its row, and keeps the cause.
    pub fn write(&mut self, way: &Way, cells: &[(Cell, Figures)]) -> Result {
        let mut worst = Columns::default();
        for (cell, figures) in cells.iter().filter(|(cell, _)| cell.way.name == way.name) {
            let Figures { own, calls, driver, total } = *figures;
            for (column, figure) in
                [(own_column(cell), own), (CALLS, calls), (DRIVER, driver), (TOTAL, total)]
            {
                let known = &mut worst[column][age(cell)];
                *known = known.max(figure);
            }
        }

        let limits = Figures::limits(way.item);
        let limit_of = [limits.own, limits.own, limits.calls, limits.driver, limits.total];
        let mut row = format!("| `{}` | {} |", way.name, limits.own);
        for (column, both) in worst.into_iter().enumerate() {
            let [new, old] = both.map(|figure| {
                let mark = if figure > limit_of[column] { "**" } else { "" };
                format!("{mark}{figure:.0$}{mark}", DECIMALS[column])
            });
            row += &format!(" {new} / {old} |");
        }
        let old_row = self.row(way)?;
        row += &format!(" {} |", cause(old_row));
        self.text = self.text.replace(old_row, &row);
        Ok(fs::write(&self.path, &self.text)?)
    }

    fn row(&self, way: &Way) -> Result<&str> {
        let start = format!("| `{}` |", way.name);
        let row = self.text.lines().find(|line| line.starts_with(&start));
        Ok(row.ok_or_else(|| format!("docs/performance.md has no row `{}`", way.name))?)
    }
}

fn cause(row: &str) -> &str {
    row.rsplit('|').nth(1).unwrap_or_default().trim()
}

fn age(cell: &Cell) -> usize {
    usize::from(cell.class.is_old())
}

fn own_column(cell: &Cell) -> usize {
    if cell.programs == Programs::One { ONE_PROGRAM } else { SEVERAL_PROGRAMS }
}
