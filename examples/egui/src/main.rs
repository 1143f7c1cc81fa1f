//! egui over a 3D scene. glattrib carries all the geometry, and glow has the textures and the
//! render state.

mod painter;
mod scene;
mod textures;

use std::process::ExitCode;

use egui::{Event, PointerButton, Pos2, RawInput, Rect, Slider, ViewportId, vec2};
use glattrib::Context;
use support::Frame;

use crate::{painter::Painter, scene::Scene};

/// The height of the window in egui's points, whatever its pixels.
const HEIGHT: f32 = 500.0;

fn main() -> ExitCode {
    support::run("egui", |gl| {
        // SAFETY: the context stays current for as long as the painter lives.
        let mut painter = unsafe { Painter::new(gl, |name| gl.get_proc_address(name)) }?;
        let mut scene = Scene::new(gl)?;
        let egui = egui::Context::default();
        let mut was_pressed = false;
        let is_pointer_taken = gl.is_pointer_taken.clone();

        Ok(move |gl: &Context, frame: &Frame| {
            let input = input(frame, was_pressed);
            was_pressed = frame.is_pressed;
            let mut output = egui.run_ui(input, |ui| controls(ui, &mut scene));
            is_pointer_taken.set(egui.egui_wants_pointer_input());
            let primitives = egui.tessellate(output.shapes, output.pixels_per_point);

            painter.update_textures(&mut output.textures_delta)?;
            scene.draw(gl, frame)?;
            painter.paint(gl, &primitives, frame.size, output.pixels_per_point)
        })
    })
}

fn controls(ui: &mut egui::Ui, scene: &mut Scene) {
    egui::Panel::left("controls").resizable(false).exact_size(210.0).show(ui, |ui| {
        ui.add_space(8.0);
        ui.heading("glattrib and egui");
        ui.label("The columns and this panel are both streamed in every frame.");
        ui.separator();
        ui.add(Slider::new(&mut scene.side, 1..=60).text("side"));
        ui.add(Slider::new(&mut scene.swell, 0.0..=0.5).text("swell"));
        ui.checkbox(&mut scene.is_round, "Cull the corners");
        ui.separator();
        ui.monospace(format!("{} instances", scene.columns(0.0).count()));
    });
}

/// What egui is told of this frame. A real program has egui-winit for this.
fn input(frame: &Frame, was_pressed: bool) -> RawInput {
    let pixels_per_point = frame.size.1 as f32 / HEIGHT;
    let pos = Pos2::from(frame.pointer) / pixels_per_point;
    let mut input = RawInput {
        screen_rect: Some(Rect::from_min_size(Pos2::ZERO, HEIGHT * vec2(frame.aspect(), 1.0))),
        time: Some(frame.time.into()),
        events: vec![Event::PointerMoved(pos)],
        ..RawInput::default()
    };
    if frame.is_pressed != was_pressed {
        input.events.push(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed: frame.is_pressed,
            modifiers: egui::Modifiers::NONE,
        });
    }
    let viewport = input.viewports.entry(ViewportId::ROOT).or_default();
    viewport.native_pixels_per_point = Some(pixels_per_point);
    input
}
