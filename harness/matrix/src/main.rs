//! The cost matrix: each way to draw, on each class of context, with one program and with several.
//!
//! docs/performance.md gives the method and the limits.

mod cells;
mod limits;
mod page;

use std::{env, fmt::Write, fs, path::Path, process::Command, sync::Mutex, thread};

use cells::{Cell, Programs};
use glattrib_matrix::{
    Result,
    callgrind::{self, Count, Profiles},
    classes::{CLASSES, Class},
    ways::WAYS,
};
use limits::{CROWD_LIMIT, Figures};
use page::Page;

/// A cell with the counts of our side and of its twin.
type Row = (Cell, Count, Count);

fn option(name: &str) -> Option<String> {
    env::args().skip_while(|argument| argument != name).nth(1)
}

fn main() -> Result {
    let only_way = option("--way");
    let only_class = option("--class");
    let is_chosen = |class: &&Class| only_class.as_deref().is_none_or(|name| name == class.name);
    let cells_of = |class| Cell::all(class, only_way.as_deref());
    let mut classes: Vec<&Class> = CLASSES.iter().filter(is_chosen).collect();
    classes.retain(|&class| !cells_of(class).is_empty());
    let Some(&first) = classes.first() else {
        return Err("there is no such class or way; see classes.rs and ways/mod.rs".into());
    };
    match option("--child").as_deref() {
        Some("pictures") => return cells::compare_pictures(first, &cells_of(first)),
        Some(_) => return cells::count(first, &cells_of(first)),
        None => {}
    }

    let target = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../target");
    let folder = target.join("matrix");
    fs::create_dir_all(&folder)?;
    let waiting = Mutex::new(classes.into_iter());
    let next_class = || waiting.lock().ok()?.next();
    let work = || {
        let mut rows = Vec::new();
        while let Some(class) = next_class() {
            let measured = measure(&cells_of(class), only_way.as_deref(), &folder);
            rows.extend(measured.map_err(|error| format!("{}: {error}", class.name))?);
        }
        Ok::<Vec<Row>, String>(rows)
    };
    let (first_half, second_half) = thread::scope(|scope| {
        let other = scope.spawn(work);
        (work(), other.join().unwrap_or_else(|_| Err("a thread panicked".to_owned())))
    });
    let mut rows = [first_half?, second_half?].concat();
    rows.sort_by_key(|(cell, ..)| cell.to_string());
    let mut page = Page::open()?;
    if env::args().any(|argument| argument == "--write") {
        if only_class.is_some() {
            return Err("a row has the figures of all classes, so --write takes no --class".into());
        }
        let figures = |&(cell, ours, twin): &Row| (cell, Figures::new(&cell, ours, twin));
        let cells: Vec<(Cell, Figures)> = rows.iter().map(figures).collect();
        for way in WAYS.iter().filter(|way| only_way.as_deref().is_none_or(|name| name == way.name))
        {
            page.write(way, &cells)?;
        }
    }
    report(&rows, &page, &target.join("matrix.tsv"))
}

/// Checks the pictures of the cells of one class, and counts their instructions.
fn measure(cells: &[Cell], only_way: Option<&str>, folder: &Path) -> Result<Vec<Row>> {
    let class = cells[0].class.name;
    let prefix = folder.join(class);
    let run = |mut command: Command, child: &str| -> Result {
        command.args(["--child", child, "--class", class]);
        command.args(only_way.iter().flat_map(|&way| ["--way", way]));
        let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
        if output.status.success() {
            Ok(())
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    };
    // The pictures are a few pixels each, so llvmpipe's optimiser and threads only cost time.
    let mut pictures = Command::new(env::current_exe()?);
    pictures.env("GALLIVM_PERF", "nopt").env("LP_NUM_THREADS", "0");
    run(pictures, "pictures")?;
    run(callgrind::command(&prefix)?, "count")?;

    let mut rows = Vec::new();
    let mut profiles = Profiles::new(&prefix);
    for cell in cells {
        let ours = profiles.take(&folder.join(format!("{cell}.ours")))?;
        let twin = profiles.take(&folder.join(format!("{cell}.twin")))?;
        rows.push((*cell, ours, twin));
    }
    Ok(rows)
}

/// Writes every cell to `file`, and fails if one is over a limit that `page` does not excuse.
fn report(rows: &[Row], page: &Page, file: &Path) -> Result {
    let mut table = String::from("cell\town\tcalls\tdriver\ttotal\ttwin's own\ttwin's driver\n");
    let mut failures = Vec::new();
    let mut within = 0;
    for &(cell, ours, twin) in rows {
        let figures = Figures::new(&cell, ours, twin);
        let Figures { own, calls, driver, total } = figures;
        let items = cell.items() as f64;
        let line = format!("{cell}\t{own:.0}\t{calls:.2}\t{driver:.3}\t{total:.3}");
        writeln!(table, "{line}\t{:.0}\t{:.0}", twin.own / items, twin.driver / items)?;

        within += usize::from(figures.excesses(&cell, None).is_empty());
        let mut excesses = figures.excesses(&cell, page.excused(&cell)?);
        if cell.programs == Programs::Crowd {
            let is_its_pair = |(other, ..): &&Row| {
                let is_same_way = other.way.name == cell.way.name && other.shader == cell.shader;
                is_same_way
                    && other.class.name == cell.class.name
                    && other.programs == Programs::Two
            };
            let &(_, few, few_twin) = rows.iter().find(is_its_pair).ok_or("a crowd has no pair")?;
            let driver_growth = (ours.driver / twin.driver) / (few.driver / few_twin.driver);
            if (ours.own / few.own).max(ours.calls / few.calls).max(driver_growth) > CROWD_LIMIT {
                excesses.push("crowd");
            }
        }
        if !excesses.is_empty() {
            failures.push(format!("{line}\tover: {}", excesses.join(", ")));
        }
    }
    fs::write(file, &table)?;
    if failures.is_empty() {
        println!(
            "Of {} cells, {within} are within their limits. docs/performance.md lists the rest.",
            rows.len()
        );
        return Ok(());
    }
    println!("cell\town\tcalls\tdriver\ttotal\n{}", failures.join("\n"));
    Err(format!("{} of {} cells are over a limit", failures.len(), rows.len()).into())
}
