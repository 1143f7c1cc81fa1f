//! The figures, and their limits.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
};

use crate::{Result, scene, timing::Comparison};

/// The figures that have a limit. The chart shows the ratios among them, in this order.
pub const LIMITS: &[(&str, f64)] = &[
    ("frame_plain", 1.04),
    ("frame_uniform", 1.04),
    ("frame_materials", 1.04),
    ("frame_submeshes", 1.04),
    ("frame_constant", 1.04),
    ("frame_pool_each", 1.04),
    ("frame_plain_noop", 1.04),
    ("frame_uniform_noop", 1.08),
    ("frame_materials_noop", 1.08),
    ("frame_submeshes_noop", 1.15),
    ("frame_constant_noop", 1.08),
    ("frame_pool_each_noop", 1.2),
    ("frame_make_and_drop_noop", 1.3),
    ("frame_plain_instructions", 30.0),
    ("frame_uniform_instructions", 60.0),
    ("frame_materials_instructions", 90.0),
    ("frame_submeshes_instructions", 45.0),
    ("frame_constant_instructions", 40.0),
    ("frame_pool_each_instructions", 90.0),
    ("frame_make_and_drop_instructions", 3000.0),
    ("draw_vs_raw", 1.05),
    ("draw_vs_glium", 0.67),
    ("draw_instructions", 60.0),
    ("pool_vs_raw", 0.25),
    ("pool_shuffled_noop", 1.5),
    ("scene_vs_uniforms_noop", 0.2),
    ("old_scene_vs_uniforms_noop", 0.5),
    ("kept_scene_instructions", 3000.0),
    ("scene_x10_noop", 15.0),
    ("upload_vs_raw", 1.15),
    ("prepared_upload_vs_raw", 1.03),
    ("stream_vs_raw", 1.02),
    ("streamed_instances", 1.04),
    ("streamed_instances_noop", 0.7),
    ("dynamic_instances", 1.04),
    ("dynamic_instances_noop", 1.2),
    ("snorm16_vs_meshopt", 0.125),
    ("packed_vs_meshopt", 0.2),
    ("half_vs_half", 0.6),
    ("pack_vs_memcpy", 1.25),
    ("fit_vs_convert", 1.5),
    ("gltf_vs_reader", 1.0),
    ("gltf_small_vs_reader", 1.0),
    ("gltf_converted_vs_reader", 1.0),
    ("world_peak_over_budget", 1.0),
    ("world_waste", 0.1),
    ("world_worst_frame_mb", 4.0),
    ("pool_churn_x10", 15.0),
    ("bytes_per_mesh", 500.0),
    ("named_layouts_x10", 15.0),
    ("shared_indices_x10", 15.0),
    ("passing_layouts_x10", 15.0),
    ("replace_indices_x10", 15.0),
    ("gltf_x10", 15.0),
    ("stream_after_peak", 15.0),
    ("mapped_stream_after_peak", 15.0),
];

pub fn limit(name: &str) -> Option<f64> {
    LIMITS.iter().find(|(own, _)| *own == name).map(|(_, limit)| *limit)
}

pub struct Report {
    /// Each name with its figure.
    figures: Vec<(String, f64)>,
    /// Whether it prints for [`take_from`](Self::take_from).
    has_parent: bool,
}

impl Report {
    pub fn for_reader() -> Self {
        println!("{:<36} {:>9} {:>8}", "name", "figure", "at most");
        Self { figures: Vec::new(), has_parent: false }
    }

    pub fn for_parent() -> Self {
        Self { figures: Vec::new(), has_parent: true }
    }

    pub fn figure(&mut self, name: &str, figure: f64, note: &str) {
        if self.has_parent {
            let suffix = if scene::is_noop() { "_noop" } else { "" };
            println!("{name}{suffix}\t{figure}\t{note}");
            return;
        }
        let limit = limit(name);
        let verdict = if limit.is_some_and(|limit| figure > limit) { "MISSED  " } else { "" };
        let limit = limit.map_or(String::new(), |limit| limit.to_string());
        println!("{name:<36} {figure:>9.3} {limit:>8}   {verdict}{note}");
        self.figures.push((name.to_owned(), figure));
    }

    pub fn ratio(&mut self, name: &str, Comparison { ratio, ours, theirs }: Comparison) {
        self.figure(name, ratio, &format!("{:.3} ms against {:.3} ms", ours * 1e3, theirs * 1e3));
    }

    /// Runs another process of the benchmark, and takes the figures that it prints.
    pub fn take_from(&mut self, command: &mut Command) -> Result {
        let mut child = command.stdout(Stdio::piped()).spawn()?;
        let output = child.stdout.take().ok_or("the process has no output")?;
        for line in BufReader::new(output).lines() {
            let line = line?;
            match line.split('\t').collect::<Vec<_>>()[..] {
                [name, figure, note] => self.figure(name, figure.parse()?, note),
                _ => println!("{line}"),
            }
        }
        if !child.wait()?.success() {
            return Err(format!("{command:?} failed").into());
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        self.figures.iter().find(|(own, _)| own == name).map(|(_, figure)| *figure)
    }

    pub fn save(&self, folder: &Path) -> Result {
        let lines = self.figures.iter().map(|(name, figure)| format!("{name}\t{figure:.3}\n"));
        fs::create_dir_all(folder)?;
        Ok(fs::write(folder.join("bench.tsv"), lines.collect::<String>())?)
    }
}
