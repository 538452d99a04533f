//! Pixels that name one of 256 inks, and PNG files of them.

use crate::{BANDS, band_colour};
use font8x8::legacy::BASIC_LEGACY;

/// The number of shades of each colour, from dark to full.
pub(crate) const SHADES: u8 = 14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ink(u8);

impl Ink {
    pub const PAPER: Self = Self(u8::MAX);
    const BLACK: Self = Self::grey(0);

    pub const fn band(band: usize, shade: u8) -> Self {
        Self(band as u8 * SHADES + shade)
    }

    pub const fn grey(shade: u8) -> Self {
        Self::band(BANDS, shade)
    }

    fn colour(self) -> [u8; 3] {
        let (band, shade) =
            (usize::from(self.0 / SHADES), f64::from(self.0 % SHADES) / f64::from(SHADES - 1));
        let full = match band {
            ..BANDS => band_colour(band),
            BANDS => [175; 3],
            _ => return [255; 3],
        };
        full.map(|channel| (f64::from(channel) * (0.2 + 0.8 * shade)) as u8)
    }
}

/// The words beside a colour scale.
pub struct Caption {
    /// Lines above it.
    pub heading: Vec<String>,
    /// Evenly spaced along it, from below.
    pub ticks: Vec<String>,
}

/// A picture.
pub struct Canvas {
    size: [usize; 2],
    pixels: Vec<Ink>,
}

impl Canvas {
    pub(crate) fn new(size: [usize; 2], pixels: Vec<Ink>) -> Self {
        Self { size, pixels }
    }

    fn fill(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], ink: impl Fn(Ink) -> Ink) {
        for row in top..(top + height).min(self.size[1]) {
            for column in left..(left + width).min(self.size[0]) {
                let pixel = &mut self.pixels[row * self.size[0] + column];
                *pixel = ink(*pixel);
            }
        }
    }

    /// Draws a dot on those inks that it `covers`.
    pub(crate) fn dot(&mut self, place: [f64; 2], side: usize, covers: impl Fn(Ink) -> bool) {
        if (0..2).all(|axis| (0.0..self.size[axis] as f64).contains(&place[axis])) {
            self.fill(place.map(|own| (own as usize).saturating_sub(side / 2)), [side; 2], |ink| {
                if covers(ink) { Ink::BLACK } else { ink }
            });
        }
    }

    pub(crate) fn line(&mut self, [from, to]: [[f64; 2]; 2], width: usize) {
        let along = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
        let (low, high) = (from[along].min(to[along]), from[along].max(to[along]));
        for step in low as usize..=(high as usize).min(self.size[along]) {
            let share = ((step as f64 - from[along]) / (to[along] - from[along])).clamp(0.0, 1.0);
            self.dot([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])), width, |_| true);
        }
    }

    fn write(&mut self, [left, top]: [usize; 2], text: &str, dot: usize) {
        for (place, letter) in text.chars().enumerate() {
            let rows = BASIC_LEGACY.get(letter as usize).unwrap_or(&BASIC_LEGACY[usize::from(b'?')]);
            for [row, column] in
                (0..64).map(|bit| [bit / 8, bit % 8]).filter(|&[row, column]| rows[row] >> column & 1 == 1)
            {
                self.fill([left + (8 * place + column) * dot, top + row * dot], [dot; 2], |_| Ink::BLACK);
            }
        }
    }

    /// The same picture with a colour scale on its right. The letters are eight times `dot` high.
    pub fn with_legend(&self, caption: &Caption, dot: usize) -> Self {
        let (letter, band) = (8 * dot, 12 * dot);
        let lengths = caption
            .heading
            .iter()
            .map(|line| line.chars().count())
            .chain(caption.ticks.iter().map(|tick| tick.len() + 3));
        let (left, top) = (self.size[0] + letter, (caption.heading.len() + 2) * band);
        let size = [
            left + (lengths.max().unwrap_or(0).min(40) + 1) * letter,
            self.size[1].max(top + (BANDS + 1) * band),
        ];
        let mut wider = Self::new(size, vec![Ink::PAPER; size[0] * size[1]]);
        for (row, own) in wider.pixels.chunks_mut(size[0]).zip(self.pixels.chunks(self.size[0])) {
            row[..own.len()].copy_from_slice(own);
        }
        (1..).zip(&caption.heading).for_each(|(line, text)| wider.write([left, line * band], text, dot));
        for own in 0..BANDS {
            wider.fill([left, top + (BANDS - 1 - own) * band], [2 * letter, band], |_| {
                Ink::band(own, SHADES - 1)
            });
        }
        for (place, tick) in caption.ticks.iter().rev().enumerate() {
            let height = top + place * BANDS * band / (caption.ticks.len() - 1).max(1);
            wider.write([left + 3 * letter, height - letter / 2], tick, dot);
        }
        wider
    }

    /// The file. Each of its pixels is the mean of a square of so many `samples` along a side.
    pub fn png(&self, samples: usize) -> Vec<u8> {
        let (palette, size) = (
            Vec::from_iter((0..=u8::MAX).map(|ink| Ink(ink).colour())),
            self.size.map(|side| side / samples),
        );
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, size[0] as u32, size[1] as u32);
        let data: Vec<u8> = if samples == 1 {
            encoder.set_color(png::ColorType::Indexed);
            encoder.set_palette(palette.as_flattened());
            encoder.set_deflate_compression(png::DeflateCompression::Level(2));
            encoder.set_filter(png::Filter::NoFilter);
            self.pixels.iter().map(|ink| ink.0).collect()
        } else {
            encoder.set_color(png::ColorType::Rgb);
            let mean = |pixel: usize, channel: usize| {
                let corner = (pixel / size[0] * self.size[0] + pixel % size[0]) * samples;
                let inks = (0..samples * samples)
                    .map(|own| self.pixels[corner + own / samples * self.size[0] + own % samples]);
                (inks.map(|ink| usize::from(palette[usize::from(ink.0)][channel])).sum::<usize>()
                    / (samples * samples)) as u8
            };
            (0..3 * size[0] * size[1]).map(|index| mean(index / 3, index % 3)).collect()
        };
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&data).and_then(|()| writer.finish()));
        written.expect("memory takes all that is written");
        file
    }
}
