//! Drawings in SVG. Each carries its own styles, so it can stand alone or inside a page.

pub mod blocks;
pub mod chart;
pub mod histogram;
mod placement;
pub mod states;
mod words;

use maud::{Markup, html};

use super::names::printable;

const INK: &str = "#1c2733";
const FAINT_INK: &str = "#56626f";
const RULE: &str = "#e3e7ec";
const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";

pub struct Drawing {
    pub width: f64,
    pub height: f64,
    /// For those who cannot see it.
    description: String,
    content: Markup,
}

type Place = (f64, f64);

impl Drawing {
    pub fn markup(&self) -> Markup {
        let (width, height) = (self.width.ceil(), self.height.ceil());
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) }
                width=(width) height=(height) role="img" font-family=(FONTS)
                font-size=(words::SIZE) fill=(INK) aria-label=(printable(&self.description)) {
                rect width="100%" height="100%" fill="#fff" {}
                (self.content)
            }
        }
    }
}

/// A coordinate, to a tenth of a pixel.
fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

fn path(places: impl IntoIterator<Item = Place>) -> String {
    let steps = places.into_iter().enumerate().map(|(index, (x, y))| {
        let verb = if index == 0 { 'M' } else { 'L' };
        format!("{verb}{} {}", px(x), px(y))
    });
    steps.collect()
}
