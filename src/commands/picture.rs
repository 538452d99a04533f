//! `brunt picture`.

use super::{
    Failure,
    frame::{FrameArguments, lacks},
};
use crate::{
    display::{print, quantity, significant},
    report::viewing::{self, FieldUnit},
};
use brunt_elements::Dimension;
use brunt_mesh::Vector;
use brunt_pictures::{Camera, Caption, Cut, Exposure, Scale};
use brunt_results::{StoredRun, write_bytes};
use brunt_setup::input::units::System;
use std::str::FromStr;

/// Each pixel is the mean of so many rays along its side.
const SAMPLES: usize = 2;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    frame: FrameArguments,
    /// The field to colour by: a vector shows its length, and velocity_y or stress_xx a component [default: von_mises]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The values at the ends of the colour scale, in the frame's units
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = numbers::<f64, 2>)]
    range: Option<[f64; 2]>,
    /// The direction from the model to the viewer [default: the corner that shows most of the field]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = direction)]
    view: Option<Vector>,
    /// Take away the elements on this side of the plane through --at
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = direction)]
    cut: Option<Vector>,
    /// The point to look at, in the frame's units [default: the middle of the model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    at: Option<Vector>,
    /// Come closer by this factor
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    zoom: Option<f64>,
    /// The most pixels, without the colour scale
    #[arg(long, value_name = "WIDTH,HEIGHT", default_value = "900,700", value_parser = size)]
    size: [usize; 2],
}

fn numbers<T: FromStr + Copy + Into<f64>, const N: usize>(text: &str) -> Result<[T; N], String> {
    let numbers: Option<Vec<T>> = text
        .split(',')
        .map(|word| word.trim().parse().ok().filter(|&own: &T| own.into().abs() < 1e50))
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("give {N} numbers with commas between them"))
}

fn point(text: &str) -> Result<Vector, String> {
    numbers(text)
        .or_else(|error| numbers(text).map(|[x, y]| [x, y, 0.0]).map_err(|_| error))
        .map(|own: [f64; 3]| own.into())
}

fn direction(text: &str) -> Result<Vector, String> {
    point(text)?.try_normalize(1e-50).ok_or("a direction must not be zero".into())
}

fn factor(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|factor| (1e-3..=1e6).contains(factor))
        .ok_or("give a number from 0.001 to 1000000".into())
}

fn size(text: &str) -> Result<[usize; 2], String> {
    let size = numbers::<u32, 2>(text)?.map(|side| side as usize);
    Some(size)
        .filter(|size| size.iter().all(|side| (32..=4096).contains(side)))
        .ok_or("each side must have 32 to 4096 pixels".into())
}

pub fn picture(arguments: &Arguments) -> Result<(), Failure> {
    let (frame, path, output) = arguments.frame.open(".png")?;
    let known = viewing::names(&frame);
    let name = arguments.field.as_deref().or_else(|| viewing::default_field(&known)).unwrap_or("von_mises");
    if !known.iter().any(|own| own == name) {
        return Err(lacks(&path, "field", name, &known));
    }
    if arguments.range.is_some_and(|[low, high]| low >= high) {
        return Err(Failure::Input.because("--range must rise"));
    }
    let (bounds, run) = (frame.mesh.bounds(), path.ancestors().nth(2).map(StoredRun::at));
    let cut = arguments
        .cut
        .map(|normal| Cut { point: arguments.at.unwrap_or((bounds.min + bounds.max) * 0.5), normal });
    let walls = run.and_then(|run| run.walls_at(frame.label.time));
    let subjects = [viewing::subject(&frame, &[name], cut, walls.as_deref())
        .map_err(|error| Failure::Input.because(error))?];
    let ([subject], fitted) = (&subjects, Scale::fitting(&subjects, 0));
    if subject.is_plane() && arguments.view.is_some() {
        return Err(Failure::Input.because("a two-dimensional model is seen along z, so it takes no --view"));
    }
    let view = arguments.view.unwrap_or_else(|| viewing::best_view(subject));
    let mut camera = Camera::fitting(&subject.bounds(), view, arguments.size);
    if arguments.zoom.is_some() || arguments.at.is_some() {
        camera = camera.zoomed(arguments.zoom.unwrap_or(1.0), arguments.at, arguments.size);
    }

    let (scale, system) = (
        Scale { ends: arguments.range.unwrap_or(fitted.ends), ..fitted },
        System::from_name(&frame.label.units),
    );
    let unit = FieldUnit::new(name, &scale, system);
    let time = system
        .map_or(significant(frame.label.time), |system| quantity(frame.label.time, Dimension::TIME, system));
    let heading = [
        name.into(),
        unit.symbol.clone(),
        format!("max {}", unit.number(scale.extremes[1])),
        format!("at {time}"),
    ];
    let lines =
        heading.into_iter().take(if frame.label.time == 0.0 { 3 } else { 4 }).filter(|line| !line.is_empty());
    let caption = Caption { heading: lines.collect(), ticks: unit.ticks(&scale) };
    let canvas = Exposure::new(subject, camera.finer(SAMPLES), SAMPLES)
        .paint(0, &scale)
        .with_legend(&caption, SAMPLES + 1);
    write_bytes(&output, &canvas.png(SAMPLES)).map_err(|error| Failure::System.because(error))?;
    print(&format!("Wrote {}.\n", output.display()));
    Ok(())
}
